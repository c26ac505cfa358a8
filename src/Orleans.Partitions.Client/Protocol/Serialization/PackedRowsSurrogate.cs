namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.packed-rows")]
internal readonly record struct PackedRowsSurrogate(int Rows, byte[] Bytes);
