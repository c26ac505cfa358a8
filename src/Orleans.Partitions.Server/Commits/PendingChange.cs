using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Commits;

/// <summary>A change, and the caller who waits for its answer.</summary>
internal sealed class PendingChange(Change change)
    : TaskCompletionSource<ChangeResult>(TaskCreationOptions.RunContinuationsAsynchronously)
{
    public Change Change => change;
}
