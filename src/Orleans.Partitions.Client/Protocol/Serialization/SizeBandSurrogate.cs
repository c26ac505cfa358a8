namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.size-band")]
internal readonly record struct SizeBandSurrogate(long? MinBytes, long? MaxBytes, long? MinRows, long? MaxRows);
