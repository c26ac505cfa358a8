using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>How many of a chunk's rows went to each region.</summary>
[GenerateSerializer, Immutable, Alias("partitions.chunk-receipt")]
internal sealed record ChunkReceipt(Region[] Regions, int[] Rows);
