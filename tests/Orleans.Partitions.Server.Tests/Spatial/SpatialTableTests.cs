namespace Orleans.Partitions.Server.Tests.Spatial;

[Trait("Suite", "Long")]
public class SpatialTableTests(TestStore store) : IClassFixture<TestStore>
{
    private const int Million = 1_000_000;

    [Fact]
    public async Task AMillionEvenPoints_FillEveryOctreeCell_AndAKdTreeEvenly()
    {
        var rows = Sky.Cube(0, Million).Rows();
        var octree = await (await store.LoadAsync(rows, new() { By = "octree:x,y,z", Count = 64 })).DescribeAsync();
        Assert.Equal(64, octree.Partitions.Count(cell => Math.Abs(cell.Rows - Million / 64) < 600));
        var kdtree = await (await store.LoadAsync(rows, new() { By = "kdtree:x,y,z", Count = 50 })).DescribeAsync();
        Assert.Equal(50, kdtree.Partitions.Count(cell => Math.Abs(cell.Rows - Million / 50) <= Million / 50 / 100));
    }

    [Theory]
    [MemberData(nameof(Sky.Schemes), MemberType = typeof(Sky))]
    public async Task AMillionClusteredPoints_EndSettledInABand(string by)
    {
        Star[] stars =
        [
            .. Enumerable
                .Range(0, 4)
                .SelectMany(cluster =>
                    Sky.Cube(cluster * Million / 4, Million / 4, 100 * cluster * cluster, Math.Pow(0.01, cluster))
                ),
        ];
        var table = await store.LoadAsync(
            stars.Rows(),
            new()
            {
                By = by,
                Band = new() { MinBytes = 256 << 10, MaxBytes = 1 << 20 },
            }
        );
        var description = await store.AssertSettledAsync(table, Million);
        Assert.All(description.Partitions, partition => Assert.InRange(partition.Bytes, 0, 1 << 20));

        // Parting a cluster from the others takes an octree one cut, however tight the cluster is.
        Assert.InRange(description.Partitions.Count(partition => partition.Rows == 0), 0, 7 * 4);
    }

    [Fact]
    public async Task CoincidentPoints_BecomePieces_AndNotADeepTree()
    {
        Star[] stars = [.. Enumerable.Range(0, 500).Select(id => new Star(id, 1, 1, 1)), new(500, 9, 9, 9)];
        var table = await store.LoadAsync(stars.Rows(), new() { By = "octree:x,y,z", Band = Sky.Band });
        var description = await store.AssertSettledAsync(table, 501);
        Assert.Equal(
            [0, 0, 0, 0, 0, 0, 1, 100, 100, 100, 100, 100],
            description.Partitions.Select(partition => partition.Rows).Order()
        );
    }

    [Theory]
    [InlineData("octree:x,y,z", null, "null")]
    [InlineData("onion:x,y,z", double.NaN, "NaN")]
    [InlineData("kdtree:x,y,z", double.PositiveInfinity, "Infinity")]
    public async Task APointWithNoPlace_IsRefusedByRowAndColumn_AndNothingIsCommitted(
        string by,
        double? value,
        string words
    )
    {
        var bad = RowSource.From(
            Batches.Of(
                ("Id", new long[] { 1, 2, 3 }),
                ("X", new[] { 1.0, 2, 3 }),
                ("Y", new[] { 1, 2, value }),
                ("Z", new[] { 1.0, 2, 3 })
            )
        );
        var (fresh, layout) = (store.NewTable(), new LayoutOptions { By = by, Count = 8 });
        var table = await store.LoadAsync(Sky.Cube(0, 20).Rows(), layout);
        Func<Task>[] writes =
        [
            () => fresh.LoadAsync(bad, new() { Table = new() { Layout = layout } }),
            () => table.LoadAsync(bad),
            () => table.AppendAsync(bad),
        ];
        foreach (var write in writes)
        {
            Assert.Contains(
                $"Row 3 has {words} in column 'Y'",
                (await Assert.ThrowsAsync<InvalidInputException>(write)).Message
            );
        }

        Assert.False(await fresh.ExistsAsync());
        await store.AssertSettledAsync(table, 20);
    }

    [Theory]
    [MemberData(nameof(Sky.Schemes), MemberType = typeof(Sky))]
    public async Task ASphereAcrossABorder_IsStoredOnce_AndFoundByItsFarSide(string by)
    {
        Star[] stars = [.. Sky.Cube(0, 599, radius: 0.001), new(599, 0.2, 0.2, 0.2, 0.7)];
        var table = await store.LoadAsync(
            stars.Rows(),
            new()
            {
                By = $"{by},r",
                Coordinates = CoordinateSystem.Cartesian,
                Band = Sky.Band,
            }
        );
        await store.AssertSettledAsync(table, 600);
        Assert.Equal([599L], await table.ReadAsync(new() { Within = "sphere:0.9,0.2,0.2,0.005" }).IdsAsync());
        Assert.Empty(
            await table
                .ReadAsync(new() { Within = "sphere:0.9,0.2,0.2,0.005", SpatialColumns = ["x", "y", "z"] })
                .IdsAsync()
        );
    }

    [Theory]
    [MemberData(nameof(Sky.Schemes), MemberType = typeof(Sky))]
    public async Task PointsFarOutsideTheFirstBox_SettleAndStayQuickToFind(string by)
    {
        var table = await store.LoadAsync(Sky.Cube(0, 1000).Rows(), new() { By = by, Band = Sky.Band });
        var far = Sky.Cube(1000, 5000, corner: 1e6, side: 10);
        await table.AppendAsync(far.Rows());
        await store.AssertSettledAsync(table, 6000);
        var near = table.ReadAsync(new() { Within = "sphere:1000003,1000003,1000003,0.5" });
        Assert.Equal(
            far.Where(star => star.DistanceTo(1000003, 1000003, 1000003) < 0.5).Select(star => star.Id),
            await near.IdsAsync()
        );
        Assert.InRange((await near).Explanation.FilesRead, 1, (await near).Explanation.FilesSkipped / 5);
    }

    [Theory]
    [MemberData(nameof(Sky.Schemes), MemberType = typeof(Sky))]
    public async Task ChangingTheBandWhileAppending_LeavesThePointsIntactAndSettled(string by)
    {
        var table = await store.LoadAsync(Sky.Cube(0, 800).Rows(), new() { By = by, Band = Sky.Band });
        await table.AppendAsync(Sky.Cube(800, 200).Rows());
        await store.AssertSettledAsync(table, 1000);
        var rows = 1000;
        foreach (
            var band in new SizeBand[]
            {
                new() { MinRows = 5, MaxRows = 20 },
                new() { MinRows = 100, MaxRows = 400 },
            }
        )
        {
            var changing = table.RepartitionAsync(new() { Band = band });
            for (var append = 0; append < 10; append++, rows += 10)
            {
                await table.AppendAsync(Sky.Cube(rows, 10).Rows());
            }

            await changing;
            var description = await store.AssertSettledAsync(table, rows);
            Assert.InRange(description.Partitions.Count, 1, 8 * rows / band.MaxRows.Value);
        }
    }
}
