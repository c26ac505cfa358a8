using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>What a shuffle's first round left on the silos.</summary>
internal sealed record Shuffled(ShuffleSource[] Sources, IReadOnlyDictionary<int, long> BucketRows);
