using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>One region's share of a <see cref="Chunk"/>.</summary>
[GenerateSerializer, Immutable, Alias("partitions.delivery")]
internal sealed record Delivery(
    Attempt Attempt,
    Region Region,
    FileSettings Rule,
    int Chunk,
    int Delivered,
    PackedRows Rows
);
