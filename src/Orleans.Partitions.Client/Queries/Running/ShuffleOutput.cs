using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>Where a shuffle's buckets are, and the number of rows in each bucket that has any.</summary>
internal sealed record ShuffleOutput(ShuffleSource[] Sources, IReadOnlyDictionary<int, long> BucketRows);
