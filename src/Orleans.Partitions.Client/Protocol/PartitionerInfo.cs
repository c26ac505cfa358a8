namespace Orleans.Partitions.Client.Protocol;

/// <summary>What a client may know of a partitioner that is registered on the silos.</summary>
[GenerateSerializer, Immutable, Alias("partitions.partitioner-info")]
internal sealed record PartitionerInfo(string Name, string[] Columns, int Count, string Identity);
