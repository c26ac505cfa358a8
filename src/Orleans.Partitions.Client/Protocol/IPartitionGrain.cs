using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>Buffers one partition's rows, writes its files, and runs the work on them.</summary>
[GrainInterfaceType("partitions.partition"), Alias("partitions.partition")]
internal interface IPartitionGrain : IGrainWithStringKey
{
    /// <summary>
    /// Buffers this partition's share of a chunk. Gives false, and takes none of it, if the silo has no room yet.
    /// </summary>
    [Alias("receive")]
    Task<bool> ReceiveAsync(Delivery delivery);

    /// <summary>
    /// Finishes the attempt's files, and gives them in order once they are durable. Until then it gives null.
    /// </summary>
    /// <exception cref="AttemptLostException">What arrived is not what was sent.</exception>
    [Alias("seal")]
    Task<Immutable<DataFile[]?>> SealAsync(Guid attempt, DeliveryTotals sent);

    /// <inheritdoc cref="IIngestGrain.AbortAsync"/>
    [Alias("abort")]
    Task AbortAsync(Guid attempt);
}
