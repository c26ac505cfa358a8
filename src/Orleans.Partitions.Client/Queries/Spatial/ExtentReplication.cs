using Orleans.Partitions.Core.Execution.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>Sends a row to each of the target buckets whose extent lies within the radius of it.</summary>
[GenerateSerializer, Immutable, Alias("partitions.to-extents")]
internal sealed record ExtentReplication(int Count, int[] Targets, double[][] Extents, double Radius) : ReplicationRule
{
    public override int BucketCount => Count;

    public override BucketsNear CreateFinder() =>
        Spreading.ToExtents([.. Targets.Zip(Extents.Select(Extent.FromNumbers))], Radius);
}
