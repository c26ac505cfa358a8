namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>Gathers a table's small upserts, so that those which arrive together share a commit.</summary>
[GrainInterfaceType("partitions.upserts"), Alias("partitions.upserts")]
internal interface IUpsertGrain : IGrainWithStringKey
{
    /// <summary>Queues the upsert unless its id is known, and gives its result. Until then it gives null.</summary>
    [Alias("poll")]
    Task<ChangeSummary?> PollAsync(Guid id, SmallUpsert upsert);
}
