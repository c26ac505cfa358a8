using Orleans.Partitions.Client.Protocol.Changes;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>A small upsert, and the caller who waits for its result.</summary>
internal sealed class PendingUpsert(SmallUpsert upsert)
    : TaskCompletionSource<ChangeSummary>(TaskCreationOptions.RunContinuationsAsynchronously)
{
    public SmallUpsert Upsert => upsert;

    /// <summary>The timestamp of the caller's last poll.</summary>
    public long PolledAt { get; set; }
}
