namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>The finished tasks on one silo that wrote a shuffle's buckets.</summary>
[GenerateSerializer, Immutable, Alias("partitions.shuffle-source")]
internal sealed record ShuffleSource(string Silo, int[] Tasks);
