namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.deletion-vector")]
internal readonly record struct DeletionVectorSurrogate(
    string Storage,
    string Location,
    int? Offset,
    int Bytes,
    long DeadRows
);
