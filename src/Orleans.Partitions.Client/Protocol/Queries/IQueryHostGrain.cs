using Orleans.Concurrency;

namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>
/// Gives access to the query tasks that run on one silo. Its key is that silo's address. A call for the page of a task
/// that the silo does not have throws <c>AttemptLostException</c>.
/// </summary>
[GrainInterfaceType("partitions.query-host"), Alias("partitions.query-host")]
internal interface IQueryHostGrain : IGrainWithStringKey
{
    /// <summary>A page of a task's rows, numbered from 0, or null if it is not ready yet.</summary>
    [Alias("page")]
    Task<QueryPage?> PageAsync(TaskId task, int number);

    /// <summary>
    /// The blocks that some tasks wrote to one bucket of a shuffle: a page of them, from <paramref name="firstBlock"/>
    /// on.
    /// </summary>
    [Alias("bucket")]
    Task<BucketPage> BucketAsync(Guid query, Immutable<int[]> tasks, int bucket, int firstBlock);

    /// <summary>Stops a task and frees its pages. The buckets that it wrote stay until the query ends.</summary>
    [Alias("release"), OneWay]
    Task ReleaseAsync(TaskId task);

    /// <summary>Renews the query's lease, which shows that its client is still there.</summary>
    [Alias("keep"), OneWay]
    Task KeepAliveAsync(Guid query);

    /// <summary>Stops the query's tasks, and frees everything that it holds on this silo.</summary>
    [Alias("end")]
    Task EndAsync(Guid query);
}
