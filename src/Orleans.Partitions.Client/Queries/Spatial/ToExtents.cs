using Orleans.Partitions.Core.Execution.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Client.Queries.Spatial;

[GenerateSerializer, Immutable, Alias("partitions.to-extents")]
internal sealed record ToExtents(int Count, int[] Targets, double[][] Extents, double Radius) : SpreadRule
{
    public override int Buckets => Count;

    public override BucketsNear Start() =>
        Spreading.ToExtents([.. Targets.Zip(Extents.Select(Extent.FromNumbers))], Radius);
}
