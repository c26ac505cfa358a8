namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.file-id")]
internal readonly record struct FileIdSurrogate(string Path, DeletionVectorSurrogate? Vector);
