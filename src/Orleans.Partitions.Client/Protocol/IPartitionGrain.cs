using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>Buffers one partition's rows, writes its files, and runs the work on them.</summary>
[GrainInterfaceType("partitions.partition"), Alias("partitions.partition")]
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
