namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>Something for the table grain to commit.</summary>
[GenerateSerializer, Immutable, Alias("partitions.change")]
internal abstract record Change;
