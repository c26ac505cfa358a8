namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Finished tasks of one silo that dealt rows into buckets.</summary>
[GenerateSerializer, Immutable, Alias("partitions.shuffle-source")]
internal sealed record ShuffleSource(string Silo, int[] Tasks);
