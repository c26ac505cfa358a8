using static System.FormattableString;

namespace Orleans.Partitions.Server.Tests.Spatial;

/// <summary>
/// Checks every spatial query against brute force, on tables with pieces, pending files and a repartition half done.
/// </summary>
[Trait("Suite", "Long")]
public sealed class SpatialQueryTests : IAsyncDisposable
{
    private static readonly SizeBand Band = new() { MinRows = 25, MaxRows = 150 };
    private static readonly string[] Centre = ["x", "y", "z"];
    private static readonly string[] Sphere = ["x", "y", "z", "r"];

    // Whole numbers put rows exactly on the edges of cells and windows, and the last ones coincide.
    private static readonly Star[] Stars =
    [
        .. Sky.Cube(0, 500, corner: -5, side: 10, radius: 0.3),
        .. Sky.Cube(500, 300, corner: -4, side: 9)
            .Select(star => star with { X = Math.Round(star.X), Y = Math.Round(star.Y), Z = Math.Round(star.Z) }),
        .. Sky.Cube(800, 170, corner: 1, side: 0),
        .. Sky.Cube(970, 130, corner: -8, side: 16, radius: 1),
    ];

    private readonly TestStore _store = new(options => options.AddPartitioner("sign", new Sign()));

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    [Theory]
    [InlineData("octree:x,y,z,r")]
    [InlineData("onion:x,y,z,r")]
    [InlineData("kdtree:x,y,z")]
    [InlineData("kdtree:z,id")]
    [InlineData("range:x")]
    [InlineData("hash:id")]
    [InlineData("java-hash:y")]
    [InlineData("value:side")]
    [InlineData("label:side")]
    [InlineData("round-robin")]
    [InlineData("none")]
    [InlineData("custom:sign")]
    public async Task Queries_EqualBruteForce(string by)
    {
        var random = new Random(by.Sum(letter => letter));
        var table = await _store.LoadAsync(WithSideColumn(Stars[..970]), new() { By = by, Band = Band });
        var others = Stars
            .Where(star => star.Id % 3 == 0)
            .Select(star => star with { X = star.Y, Y = star.X })
            .ToArray();
        var other = await _store.LoadAsync(
            others.Rows(),
            new() { By = random.GetItems(["octree:x,y,z", "kdtree:x,y,z", "hash:id"], 1)[0], Count = 8 }
        );
        await table.SettleAsync();
        await CheckAsync(table, Stars[..970], other, others, random);

        // A read-only store runs no maintenance, so the pending files stay pending.
        await table.RepartitionAsync(
            new() { By = by.StartsWith("octree", StringComparison.Ordinal) ? "onion:z,y,x" : "octree:x,y,z" },
            wait: false
        );
        await table.AppendAsync(WithSideColumn(Stars[970..]));
        await _store.Store.DisposeAsync();
        await using var reader = EmbeddedStore.Open(_store.Root, new EmbeddedOptions { ReadOnly = true });
        Assert.NotEqual(0, (await reader.GetTable(table.Name).DescribeAsync()).PendingRows);
        await CheckAsync(reader.GetTable(table.Name), Stars, reader.GetTable(other.Name), others, random);
    }

    [Theory]
    [MemberData(nameof(Sky.Schemes), MemberType = typeof(Sky))]
    public async Task SphericalRows_AreFoundByCartesianQueries(string by)
    {
        var polar = Sky.Cube(0, 1500, side: 3).Select(star => star with { Z = 2 * star.Z, R = 0.1 }).ToArray();
        var stars = polar
            .Select(at =>
                at with
                {
                    X = at.X * Math.Sin(at.Y) * Math.Cos(at.Z),
                    Y = at.X * Math.Sin(at.Y) * Math.Sin(at.Z),
                    Z = at.X * Math.Cos(at.Y),
                }
            )
            .ToArray();
        var table = await _store.LoadAsync(
            polar.Rows(),
            new()
            {
                By = $"{by},r",
                Coordinates = CoordinateSystem.Spherical,
                Band = Band,
            }
        );
        var others = Sky.Cube(0, 400, corner: -2, side: 4);
        await CheckAsync(
            table,
            stars,
            await _store.LoadAsync(others.Rows(), new() { By = by, Count = 8 }),
            others,
            new Random(1)
        );
    }

    [Fact]
    public async Task With512Cells_SmallQueriesReadLittle_AndACrossMatchShufflesOnlyBorders()
    {
        var layout = new LayoutOptions
        {
            By = "octree:x,y,z",
            Count = 512,
            Box = [0, 0, 0, 1, 1, 1],
        };
        var left = await _store.LoadAsync(Sky.Cube(0, 50_000).Rows(), layout);
        var right = await _store.LoadAsync(Sky.Cube(1, 50_000).Rows(), layout with { Count = 64 });
        var nearest = left.NearestAsync(0.5, 0.5, 0.5, 10);
        var sphere = left.ReadAsync(new() { Within = "sphere:0.5,0.5,0.5,0.05" });
        foreach (var query in new[] { nearest, sphere })
        {
            Assert.NotEmpty(await query.RowsAsync());
            Assert.InRange((await query).Explanation.FilesRead, 1, 512 / 20);
        }

        var pairs = right.CrossMatchAsync(left, 0.002);
        Assert.NotEmpty(await pairs.RowsAsync());
        Assert.InRange((await pairs).Explanation.RowsShuffled, 1, 50_000 / 10);
        Assert.Equal(
            ["Id", "X", "Y", "Z", "R", "Id_right", "X_right", "Y_right", "Z_right", "R_right", "distance"],
            (await pairs).Schema.FieldsList.Select(field => field.Name)
        );
    }

    [Fact]
    public async Task ATableWithNoSpatialScheme_NeedsItsColumnsNamed_AndNullCoordinatesMatchNothing()
    {
        var rows = Batches.Of(
            ("id", new long[] { 0, 1, 2 }),
            ("a", new int?[] { 1, null, 1 }),
            ("b", new[] { 1, 1, float.NaN }),
            ("c", new[] { 1m, 1, 1 })
        );
        var table = await _store.LoadAsync(RowSource.From(rows), new() { By = "hash:id", Count = 2 });
        string[] at = ["a", "b", "c"];
        Assert.Contains(
            "--at",
            (await Assert.ThrowsAsync<InvalidOptionException>(() => table.NearestAsync(0, 0, 0, 1))).Message
        );
        Assert.Equal([0L], await table.NearestAsync(0, 0, 0, 5, new() { SpatialColumns = at }).IdsAsync());
        Assert.Equal([0L], await table.ReadAsync(new() { Within = "sphere:0,0,0,99", SpatialColumns = at }).IdsAsync());
        Assert.Equal([0L], await table.CrossMatchAsync(table, 9, new() { SpatialColumns = at }).IdsAsync());
        Assert.Empty(await table.NearestAsync(0, 0, 0, 0, new() { SpatialColumns = at }).IdsAsync());
    }

    private static async Task CheckAsync(
        IPartitionTable table,
        Star[] stars,
        IPartitionTable other,
        Star[] others,
        Random random
    )
    {
        var (x, y, z, r) = (random.Next(-3, 3), random.Next(-3, 3), random.Next(-3, 3), random.Next(1, 4));
        await WindowAsync("point:1,1,1", star => star.DistanceTo(1, 1, 1) <= star.R);
        await WindowAsync(Invariant($"sphere:{x},{y},{z},{r}"), star => star.DistanceTo(x, y, z) - star.R < r);
        await WindowAsync(Invariant($"shell:0,0,0,{r},{r + 1}"), star =>
            star.DistanceTo(0, 0, 0) + star.R >= r && star.DistanceTo(0, 0, 0) - star.R < r + 1
        );
        await WindowAsync(Invariant($"box:{x},{y},{z},{x + r},{y + r},{z + r}"), star =>
            star.R > 0
                ? star.DistanceTo(
                    Math.Clamp(star.X, x, x + r),
                    Math.Clamp(star.Y, y, y + r),
                    Math.Clamp(star.Z, z, z + r)
                ) <= star.R
                : star.X >= x && star.X < x + r && star.Y >= y && star.Y < y + r && star.Z >= z && star.Z < z + r
        );

        foreach (var unique in new[] { false, true })
        {
            var k = random.Next(1, 300);
            var nearest = new NearestOptions
            {
                Unique = unique,
                SpatialColumns = Centre,
                Where = "id <> 7",
            };
            var found = await table.NearestAsync(x, y, z, k, nearest).RowsAsync();
            var candidates = stars
                .Where(star => star.Id != 7)
                .DistinctBy(star => (star.X + 0, star.Y + 0, star.Z + 0, unique ? 0 : star.Id));
            Assert.Equal(
                candidates.Select(star => star.DistanceTo(x, y, z)).Order().Take(k),
                found.Select(row => (double)row[^1])
            );
            Assert.All(found, row => Assert.Equal(stars[(long)row[0]].DistanceTo(x, y, z), row[^1]));
            Assert.Distinct(found.Select(row => row[0]));
        }

        var radius = random.GetItems([0, 0.05, 1], 1)[0];
        var pairs = stars.SelectMany(star =>
            others
                .Select(near => (star.Id, Near: near.Id, Distance: star.DistanceTo(near.X, near.Y, near.Z)))
                .Where(pair => pair.Distance <= radius)
        );
        var options = new CrossMatchOptions
        {
            SpatialColumns = Centre,
            RightSpatialColumns = Centre,
            ShufflePartitions = 7,
        };
        Assert.Equal(
            pairs.Order(),
            (await table.CrossMatchAsync(other, radius, options).RowsAsync())
                .Select(row => ((long)row[0], (long)row[^6], (double)row[^1]))
                .Order()
        );
        Assert.Equal(pairs.Count(), (await other.CrossMatchAsync(table, radius, options).RowsAsync()).Length);

        async Task WindowAsync(string window, Func<Star, bool> touches)
        {
            Assert.Equal(
                stars.Where(touches).Select(star => star.Id),
                await table.ReadAsync(new() { Within = window, SpatialColumns = Sphere }).IdsAsync()
            );

            // Without the radius column a star is only its centre.
            var centres = new ReadOptions
            {
                Within = window,
                SpatialColumns = Centre,
                Where = "id > 9",
                Columns = ["id"],
            };
            Assert.Equal(
                stars.Where(star => touches(star with { R = 0 }) && star.Id > 9).Select(star => star.Id),
                await table.ReadAsync(centres).IdsAsync()
            );
        }
    }

    private static RowSource WithSideColumn(Star[] stars) =>
        RowSource.FromRecords(
            stars
                .Select(star => new
                {
                    star.Id,
                    star.X,
                    star.Y,
                    star.Z,
                    star.R,
                    Side = star.X < 0 ? 0 : 1,
                })
                .ToList()
        );

    private sealed class Sign : RowPartitioner
    {
        public override IReadOnlyList<string> Columns => ["y"];

        public override int Count => 3;

        public override string Identity => "sign";

        public override int Partition(PartitionKey key) => 1 + Math.Sign(key.GetDouble(0).Value);
    }
}
