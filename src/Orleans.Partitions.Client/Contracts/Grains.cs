using Orleans.Concurrency;
using Orleans.Partitions.Files;

namespace Orleans.Partitions.Contracts;

// No call here waits long. One that could answers "not yet" after a while, and its caller asks again.

/// <summary>Computes each row's partition and sends each partition its rows.</summary>
[Alias("partitions.ingest")]
[GrainInterfaceType("Orleans.Partitions.Contracts.IIngestGrain")]
internal interface IIngestGrain : IGrainWithIntegerKey
{
    /// <summary>Null if the silo has no room yet. Nothing was taken then.</summary>
    [Alias("route")]
    Task<ChunkReceipt?> RouteAsync(Chunk chunk);

    /// <summary>Drops what this silo holds of the attempt.</summary>
    [Alias("abort")]
    Task AbortAsync(Guid attempt);
}

/// <summary>Buffers one partition's rows, writes its files, and runs the work on them.</summary>
[Alias("partitions.partition")]
[GrainInterfaceType("Orleans.Partitions.Contracts.IPartitionGrain")]
internal interface IPartitionGrain : IGrainWithStringKey
{
    /// <summary>False if the silo has no room yet. Nothing was taken then.</summary>
    [Alias("receive")]
    Task<bool> ReceiveAsync(Delivery delivery);

    /// <summary>The attempt's durable files in order, or null while they are being written.</summary>
    /// <exception cref="AttemptLostException">What arrived is not what was sent.</exception>
    [Alias("seal")]
    Task<Immutable<DataFile[]?>> SealAsync(Guid attempt, Tally sent);

    /// <inheritdoc cref="IIngestGrain.AbortAsync"/>
    [Alias("abort")]
    Task AbortAsync(Guid attempt);
}

/// <summary>The only writer of a table's log.</summary>
[Alias("partitions.table")]
[GrainInterfaceType("Orleans.Partitions.Contracts.ITableGrain")]
internal interface ITableGrain : IGrainWithStringKey
{
    [Alias("commit")]
    Task<ChangeResult> CommitAsync(Change change);
}

/// <summary>Runs one long operation on a table. If it dies with its silo, the next poll starts it again.</summary>
[Alias("partitions.job")]
[GrainInterfaceType("Orleans.Partitions.Contracts.IJobGrain")]
internal interface IJobGrain : IGrainWithGuidKey
{
    [Alias("poll")]
    Task<JobStatus> PollAsync(Job job);

    [Alias("cancel")]
    Task CancelAsync();
}

internal static class GrainReferences
{
    public static IIngestGrain Ingest(this IGrainFactory grains) => grains.GetGrain<IIngestGrain>(0);

    public static ITableGrain Table(this IGrainFactory grains, TableKey table) =>
        grains.GetGrain<ITableGrain>(table.GrainKey());

    public static IPartitionGrain Partition(this IGrainFactory grains, TableKey table, PartitionId partition) =>
        grains.GetGrain<IPartitionGrain>(table.GrainKey(partition.ToString()));
}
