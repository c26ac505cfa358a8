using Orleans.Concurrency;

namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>The tasks that run on one silo, whose address is its key. Asked about a task that it does not have, it throws <c>AttemptLostException</c>.</summary>
[GrainInterfaceType("partitions.query-host"), Alias("partitions.query-host")]
internal interface IQueryHostGrain : IGrainWithStringKey
{
    /// <summary>The page with that number, from 0, or null if it is not ready yet.</summary>
    [Alias("page")]
    Task<QueryPage?> PageAsync(TaskId task, int number);

    /// <summary>Some of a bucket's blocks, from the one with that number.</summary>
    [Alias("bucket")]
    Task<BucketPage> BucketAsync(Guid query, Immutable<int[]> tasks, int bucket, int firstBlock);

    /// <summary>Stops a task and frees its pages. Its buckets stay.</summary>
    [Alias("release"), OneWay]
    Task ReleaseAsync(TaskId task);

    [Alias("keep"), OneWay]
    Task KeepAliveAsync(Guid query);

    [Alias("end")]
    Task EndAsync(Guid query);
}
