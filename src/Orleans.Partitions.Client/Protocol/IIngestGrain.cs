using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol;

// No grain call waits long. A call that might have to answers "not yet" after a while, and its caller asks again.

/// <summary>Computes each row's partition and sends each partition its rows.</summary>
[GrainInterfaceType("partitions.ingest"), Alias("partitions.ingest")]
internal interface IIngestGrain : IGrainWithIntegerKey
{
    /// <summary>
    /// Sends a chunk's rows to their partitions. Gives null, and takes none of them, if the silo has no room yet.
    /// </summary>
    [Alias("route")]
    Task<ChunkReceipt?> RouteAsync(Chunk chunk);

    /// <summary>Drops what this silo holds of the attempt.</summary>
    [Alias("abort")]
    Task AbortAsync(Guid attempt);
}
