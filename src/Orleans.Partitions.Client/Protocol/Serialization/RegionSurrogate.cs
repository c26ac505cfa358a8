namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.region")]
internal readonly record struct RegionSurrogate(int Generation, string Cell, string? Group = null);
