using System.IO.Hashing;
using System.Runtime.InteropServices;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>The two ways in which a cross-match replicates points, so that near ones share a bucket.</summary>
internal static class Spreading
{
    // With cubes this many radii wide, about one point in five lies near enough to a face to be sent twice.
    private const int CubeRadii = 32;

    /// <summary>Sends a point to each bucket whose extent lies within the radius of it.</summary>
    public static BucketsNear ToExtents((int Bucket, Extent Extent)[] targets, double radius) =>
        (point, buckets) =>
        {
            foreach (var (bucket, extent) in targets)
            {
                if (point.DistanceTo(extent.Centres) <= radius && extent.DistanceTo(point) <= radius)
                {
                    buckets.Add(bucket);
                }
            }
        };

    /// <summary>
    /// Cuts space into cubes, and hashes each cube to a bucket. A point goes to the bucket of its own cube, and if it
    /// <paramref name="reaches"/> also to those of the cubes within the radius. So a near pair shares exactly one
    /// bucket when one table reaches and the other does not.
    /// </summary>
    public static BucketsNear ToCubes(int count, double radius, bool reaches) =>
        (point, buckets) =>
        {
            // A little more than the radius, in case rounding shortens a distance.
            var reach = reaches ? radius * (1 + 1e-9) : 0;
            Span<double> all = stackalloc double[9];
            foreach (var x in CubesNear(point.X, reach, radius, all[..3]))
            {
                foreach (var y in CubesNear(point.Y, reach, radius, all[3..6]))
                {
                    foreach (var z in CubesNear(point.Z, reach, radius, all[6..]))
                    {
                        if (BucketOfCube(x, y, z, count) is var bucket && !buckets.Contains(bucket))
                        {
                            buckets.Add(bucket);
                        }
                    }
                }
            }
        };

    private static int BucketOfCube(double x, double y, double z, int count) =>
        (int)(XxHash3.HashToUInt64(MemoryMarshal.AsBytes([x, y, z])) % (uint)count);

    /// <summary>The distinct cube numbers along one axis that lie within reach of a coordinate.</summary>
    private static Span<double> CubesNear(double value, double reach, double radius, Span<double> cubes)
    {
        var count = 0;
        foreach (var near in (ReadOnlySpan<double>)[value - reach, value, value + reach])
        {
            // Adding zero turns -0 into 0, so that the two hash alike.
            var cube = (radius == 0 ? near : Math.Floor(near / CubeRadii / radius)) + 0.0;
            if (count == 0 || cubes[count - 1] != cube)
            {
                cubes[count++] = cube;
            }
        }

        return cubes[..count];
    }
}
