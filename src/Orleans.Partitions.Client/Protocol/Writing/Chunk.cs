namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>A numbered run of an attempt's rows, on its way to an ingest grain.</summary>
/// <param name="Attempt">The attempt that the rows belong to.</param>
/// <param name="Plan">How they are placed. Null puts them in the root region.</param>
/// <param name="Number">Counts an attempt's chunks from 0.</param>
/// <param name="Delivered">
/// How many chunks have reached all their partitions. A partition may write those out, in order.
/// </param>
/// <param name="FirstRow">How many rows the chunks before it hold.</param>
/// <param name="Rows">The rows.</param>
[GenerateSerializer, Immutable, Alias("partitions.chunk")]
internal sealed record Chunk(
    Attempt Attempt,
    RoutePlan? Plan,
    int Number,
    int Delivered,
    long FirstRow,
    ChunkRows Rows
);
