using Orleans.Concurrency;
using Orleans.Partitions.Contracts;
using Orleans.Partitions.Packing;

namespace Orleans.Partitions.Queries.Running;

// How a query runs:
// 1. The client pins a version and plans tasks, each a tree of operators over named files.
// 2. It starts a few at a time, each in its partition's grain, which answers with the silo where the task now runs.
// 3. It asks that silo for numbered pages. The latest can be asked for again, so a lost reply loses nothing, and the
//    partition grain is free to migrate meanwhile. Only the last page says that the task is complete.
// 4. A shuffle is two rounds of tasks. The first leaves buckets on its silos, and the second fetches them.
// 5. The client ends the query. A silo ends one whose client has gone silent.

/// <summary>One run of one task of a query.</summary>
[GenerateSerializer, Immutable, Alias("partitions.task-id")]
internal readonly record struct TaskId(Guid Query, int Number);

/// <summary>The silo on which a task runs, and how many tasks that silo can keep busy.</summary>
[GenerateSerializer, Immutable, Alias("partitions.task-host")]
internal sealed record TaskHost(string Silo, int Cores);

/// <summary>A few MiB of a task's rows. They stay the silo's, so a reader in its process must retain them.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="BytesRead">What the task has fetched from storage so far.</param>
/// <param name="IsLast">Whether the task has run to its end.</param>
/// <param name="BucketRows">On the last page of a shuffle, the rows in each bucket that has any.</param>
[GenerateSerializer, Immutable, Alias("partitions.query-page")]
internal sealed record QueryPage(ChunkRows[] Rows, long BytesRead, bool IsLast, Dictionary<int, long>? BucketRows);

/// <summary>A few MiB of the blocks of a shuffle's bucket.</summary>
[GenerateSerializer, Immutable, Alias("partitions.bucket-page")]
internal sealed record BucketPage(PackedRows[] Blocks, bool IsLast);

/// <summary>The tasks that run on one silo, whose address is its key. Asked about a task that it does not have, it throws <c>AttemptLostException</c>.</summary>
[Alias("partitions.query-host")]
[GrainInterfaceType("Orleans.Partitions.Queries.Running.IQueryHostGrain")]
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
