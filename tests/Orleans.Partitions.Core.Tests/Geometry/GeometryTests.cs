using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Geometry;

public class GeometryTests
{
    [Theory]
    [InlineData("point:1,1,1", 0, "a")]
    [InlineData("sphere:1,1,1,2", 0, "a")]
    [InlineData("shell:1,1,1,2,4", 0, "b")]
    [InlineData("box:1,1,1,3,2,2", 0, "a")]
    [InlineData("box:-Infinity,1,1,Infinity,2,2", 0, "abc")]
    [InlineData("point:2,1,1", 1, "ab")]
    [InlineData("sphere:1,1,1,1.5", 1, "ab")]
    [InlineData("shell:1,1,1,2.5,2.75", 1, "b")]
    [InlineData("box:3.6,1.6,1.6,4.2,2,2", 1, "")]
    [InlineData("box:3.5,1.5,1.5,4.2,2,2", 1, "b")]
    public void AWindow_HoldsItsLowerEdges_AndFindsTheSpheresItTouches(string window, double radius, string expected)
    {
        var rows = Batches.Of(
            ("x", new double?[] { 1, 3, 5, null, double.NaN }),
            ("y", new[] { 1, 1, 1, 1, 1 }),
            ("z", new[] { 1m, 1, 1, 1, 1 }),
            ("r", Enumerable.Repeat(radius, 5).ToArray())
        );
        using var points = Place(rows).Read([.. rows.Arrays]);
        Assert.Equal(expected, string.Concat(Window.Parse(window).Select(points).Select(row => (char)('a' + row))));
    }

    [Theory]
    [InlineData("ball:0,0,0,1")]
    [InlineData("sphere:0,0,0")]
    [InlineData("sphere:0,0,0,-1")]
    [InlineData("point:0,NaN,0")]
    [InlineData("point:0,Infinity,0")]
    [InlineData("shell:0,0,0,2,1")]
    [InlineData("box:1,0,0,0,1,1")]
    [InlineData("box")]
    public void AWindowThatMeansNothing_IsRefusedByName(string window) =>
        Assert.Contains($"'{window}'", Assert.Throws<InvalidOptionException>(() => Window.Parse(window)).Message);

    [Theory]
    [InlineData(CoordinateSystem.Cartesian)]
    [InlineData(CoordinateSystem.Spherical)]
    public void AnExtent_NeverHidesARow_EvenOnItsEdge(CoordinateSystem system)
    {
        var random = new Random(7);
        for (var round = 0; round < 500; round++)
        {
            var columns = Enumerable.Range(0, 3).Select(_ => new[] { Next(), Next() }).ToArray();
            var rows = Batches.Of(("x", columns[0]), ("y", columns[1]), ("z", columns[2]));
            var place = Place(rows, system);
            using var points = place.Read([.. rows.Arrays]);
            var row = new Point(points[0][0], points[1][0], points[2][0]);
            var scale = Next();
            var target =
                round % 2 == 0
                    ? new Point(row.X * scale, row.Y * scale, row.Z * scale)
                    : new Point(Next(), Next(), Next());
            Extent[] extents =
            [
                Extent.Recorded(Extent.Of(points, isRadial: true).Record(place), place),
                Extent.Bounded(
                    [.. columns.Select(values => new ColumnStatistics(values.Min(), values.Max(), 0))],
                    place
                ),
            ];
            Assert.All(extents, extent =>
                Assert.InRange(row.DistanceTo(target), extent.DistanceTo(target), extent.DistanceAcross(target))
            );
        }

        double Next() => random.NextDouble() * 6 - 3;
    }

    [Fact]
    public void AnExtentOfOtherColumns_IsNotBelieved()
    {
        var rows = Batches.Of(("x", new[] { 1.0 }), ("y", new[] { 2.0 }), ("z", new[] { 3.0 }), ("r", new[] { 4.0 }));
        var centres = PointColumns.InSpace(rows.Schema, [0, 1, 2], null);
        using var points = centres.Read([.. rows.Arrays.Take(3)]);
        var recorded = Extent.Of(points, isRadial: false).Record(centres);
        Assert.Null(Extent.Recorded(recorded, PointColumns.InSpace(rows.Schema, [1, 0, 2], null)));
        Assert.Null(
            Extent.Recorded(recorded, PointColumns.InSpace(rows.Schema, [0, 1, 2], CoordinateSystem.Spherical))
        );
        Assert.Equal(double.PositiveInfinity, Extent.Recorded(recorded, Place(rows)).Radius);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2.5)]
    public void ThePointIndex_FindsWhatBruteForceFinds_AmongTiesAndNulls(double radius)
    {
        var random = new Random(5);
        var columns = Enumerable
            .Range(0, 3)
            .Select(_ =>
                Enumerable.Range(0, 3000).Select(_ => random.Next(50) == 0 ? null : (int?)random.Next(12)).ToArray()
            )
            .ToArray();
        var rows = Batches.Of(("x", columns[0]), ("y", columns[1]), ("z", columns[2]));
        using var points = Place(rows).Read([.. rows.Arrays]);
        var index = new PointIndex(points);
        for (var round = 0; round < 100; round++)
        {
            int[] at = [random.Next(-1, 13), random.Next(12), random.Next(12)];
            List<int> found = [];
            index.FindNear(new Point(at[0], at[1], at[2]), radius, found, []);
            var expected = Enumerable
                .Range(0, 3000)
                .Where(row =>
                    Square(columns[0][row] - at[0]) + Square(columns[1][row] - at[1]) + Square(columns[2][row] - at[2])
                    <= radius * radius
                );
            Assert.Equal(expected, found.Order());
        }

        static int? Square(int? value) => value * value;
    }

    private static PointColumns Place(RecordBatch rows, CoordinateSystem? system = null) =>
        PointColumns.InSpace(rows.Schema, [.. Enumerable.Range(0, rows.ColumnCount)], system);
}
