using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>A few MiB of the blocks of a shuffle's bucket.</summary>
[GenerateSerializer, Immutable, Alias("partitions.bucket-page")]
internal sealed record BucketPage(PackedRows[] Blocks, bool IsLast);
