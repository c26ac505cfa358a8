using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Tests.Geometry;

public class CrossMatcherTests
{
    [Theory]
    [InlineData(1 << 30, 1)]
    [InlineData(10_000, 3)]
    public async Task EveryPairComesOnce_InBoundedBatches_HoweverLittleOfTheLeftFitsInMemory(
        long memoryBytes,
        int passes
    )
    {
        var line = Enumerable.Range(0, 300).ToArray();
        var rows = Batches.Of(("x", line), ("y", new int[300]), ("z", new int[300]));
        var place = PointColumns.InSpace(rows.Schema, [0, 1, 2], null);
        var (pairs, rightPasses) = (new List<(int, int)>(), 0);
        await foreach (
            var batch in new CrossMatcher(rows.Schema, place, rows.Schema, place, radius: 200).RunAsync(
                Thirds(),
                Right,
                memoryBytes,
                default
            )
        )
        {
            Assert.InRange(batch.Length, 1, RowSizes.BatchRows);
            pairs.AddRange(
                ((Int32Array)batch.Column("x"))
                    .Values.ToArray()
                    .Zip(((Int32Array)batch.Column("x_right")).Values.ToArray())
            );
        }

        Assert.Equal(
            line.SelectMany(left => line.Where(right => Math.Abs(left - right) <= 200).Select(right => (left, right))),
            pairs.Order()
        );
        Assert.Equal(passes, rightPasses);

        IAsyncEnumerable<RecordBatch> Thirds() =>
            Enumerable.Range(0, 3).Select(third => Arrays.View(rows, 100 * third, 100)).ToAsyncEnumerable();

        IAsyncEnumerable<RecordBatch> Right()
        {
            rightPasses++;
            return new[] { Arrays.View(rows, 0, 300) }.ToAsyncEnumerable();
        }
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0.01, 1)]
    [InlineData(1, 1e16)]
    public void NearPoints_ShareTheBucketOfTheOneThatDoesNotReach(double radius, double scale)
    {
        var random = new Random(9);
        var (stays, reaches) = (
            Spreading.ToCubes(1000, radius, reaches: false),
            Spreading.ToCubes(1000, radius, reaches: true)
        );
        for (var round = 0; round < 5000; round++)
        {
            var left = new Point(scale * (random.NextDouble() - 0.5), scale * random.NextDouble(), -0.0);
            var right = new Point(
                left.X + radius * (random.NextDouble() - 0.5),
                left.Y + radius * (random.NextDouble() - 0.5),
                radius * (random.NextDouble() - 0.5) + 0.0
            );
            List<int> home = [],
                near = [];
            stays(left, home);
            reaches(right, near);
            Assert.Single(near, Assert.Single(home));
        }
    }
}
