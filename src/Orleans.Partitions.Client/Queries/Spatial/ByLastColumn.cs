using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>To the bucket that <see cref="Spread"/> chose.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-last-column")]
internal sealed record ByLastColumn(int Count) : Dealing
{
    public override int Buckets => Count;

    public override BatchPartitioner Start(ITaskContext context) =>
        (batch, buckets) => batch.Column(batch.ColumnCount - 1).Data.Fixed<int>().CopyTo(buckets);
}
