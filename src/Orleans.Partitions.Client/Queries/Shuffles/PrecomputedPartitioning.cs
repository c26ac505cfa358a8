using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Shuffles;

/// <summary>Sends each row to the bucket whose number is in its last column.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-last-column")]
internal sealed record PrecomputedPartitioning(int Count) : ShufflePartitioning
{
    public override int BucketCount => Count;

    public override BatchPartitioner CreatePartitioner(ITaskContext context) =>
        (batch, buckets) => batch.Column(batch.ColumnCount - 1).Data.Fixed<int>().CopyTo(buckets);
}
