using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Client.Queries.Shuffles;

/// <summary>
/// Partitions rows into ranges of a sort order. Each bound is an encoded key, and is the inclusive upper end of its
/// bucket.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.by-range")]
internal sealed record RangePartitioning(int[] Keys, bool[] Descending, byte[][] Bounds) : ShufflePartitioning
{
    public override int BucketCount => Bounds.Length + 1;

    public override BatchPartitioner CreatePartitioner(ITaskContext context) =>
        BatchPartitioners.ByRange(SortKey.Of(Keys, Descending), Bounds);
}
