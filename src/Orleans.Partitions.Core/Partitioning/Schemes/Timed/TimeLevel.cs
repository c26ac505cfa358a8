using Orleans.Partitions.Core.Partitioning.Time;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Timed;

/// <summary>The time buckets of a scheme each of whose cells lies within one.</summary>
/// <param name="Column">The position in the table of the date or timestamp column.</param>
/// <param name="Buckets">How its values are divided.</param>
/// <param name="BucketOf">Gives the bucket that a cell lies in.</param>
internal sealed record TimeLevel(int Column, TimeBuckets Buckets, Func<string, long> BucketOf);
