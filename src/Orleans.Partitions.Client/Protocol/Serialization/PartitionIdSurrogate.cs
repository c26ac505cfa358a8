using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.partition-id")]
internal readonly record struct PartitionIdSurrogate(Region Region, int Piece);
