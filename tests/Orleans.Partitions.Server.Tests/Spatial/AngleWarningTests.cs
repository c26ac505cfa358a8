using System.Text.RegularExpressions;

namespace Orleans.Partitions.Server.Tests.Spatial;

/// <summary>Spherical coordinates that are not a colatitude and an azimuth in radians draw a warning.</summary>
public sealed partial class AngleWarningTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private const CoordinateSystem Spherical = CoordinateSystem.Spherical;

    // Stars all over the sky, with the declination and the right ascension in degrees.
    private const string Stars =
        "SELECT range AS id, 10 + range % 3 AS r, (range * 37 % 179 - 89)::DOUBLE AS d, "
        + "(range * 101 % 360)::DOUBLE AS a FROM range(400)";
    private const string Theta = "radians(90 - d)";
    private const string Phi = "radians(a)";

    private static readonly string[] Columns = ["r", "dec", "ra"];

    private readonly TempFolder _inputs = new();

    [Theory]
    [InlineData("octree", "d", "a", "look like degrees, and 'dec' like a declination")]
    [InlineData("onion", "90 - d", "a", "look like degrees.")]
    [InlineData("kdtree", "radians(d)", Phi, "'dec' looks like a declination")]
    [InlineData("octree", "d::INTEGER", "a::DECIMAL(6, 2)", "look like degrees")]
    [InlineData("kdtree", "(abs(d) / 30)::FLOAT", "a", "'ra' is read as phi")]
    [InlineData("onion", Phi, Theta, "swapped, so name the columns as r,ra,dec.")]
    [InlineData("octree", "a", "d", "r,ra,dec. The angles look like degrees, and 'ra' like a declination")]
    public async Task PlanAndLoad_NameTheCause(string scheme, string dec, string ra, string cause)
    {
        var plan = await store.Store.PlanAsync(Input(Sky(dec, ra)), new TableOptions { Layout = Layout(scheme) });
        var table = await store.LoadAsync(Input(Sky(dec, ra)), Layout(scheme));

        Assert.Contains(cause, Assert.Single(plan.Warnings));
        Assert.Contains(cause, Assert.Single(await AngleWarningsAsync(table)));
    }

    [Theory]
    [InlineData("d", "a")]
    [InlineData("90 - d", "a")]
    [InlineData("radians(d)", Phi)]
    public async Task Advice_GivesTheTruePairs(string dec, string ra)
    {
        var wrong = await store.LoadAsync(Input(Sky(dec, ra)), Layout("octree"));
        var advice = Advice().Match(Assert.Single(await AngleWarningsAsync(wrong))).Groups;
        var phi = advice["phi"].Success ? advice["phi"].Value : "ra";
        var mended = $"SELECT id, r, {advice["theta"].Value} AS dec, {phi} AS ra FROM ({Sky(dec, ra)})";

        var table = await store.LoadAsync(Input(mended), Layout("octree"));

        // The law of cosines, on the stars' own declinations and right ascensions.
        var cosine =
            "sin(radians(s.d)) * sin(radians(t.d)) + cos(radians(s.d)) * cos(radians(t.d)) * cos(radians(s.a - t.a))";
        var squaredDistance = $"s.r * s.r + t.r * t.r - 2 * s.r * t.r * ({cosine})";
        var pairs = Duck.Scalar<long>($"SELECT count(*) FROM ({Stars}) s, ({Stars}) t WHERE {squaredDistance} <= 2.25");
        var match = await table.CrossMatchAsync(table, 1.5);
        Assert.Equal(pairs, (await Batches.RowsAsync(match)).Length);
        Assert.Empty(match.Explanation.Warnings);
        Assert.Empty(await AngleWarningsAsync(table));
    }

    [Fact]
    public async Task AnglesAtTheEndsOfTheirRanges_DrawNoWarning()
    {
        var rows = Input(Sky("(id % 2 * pi())::FLOAT", "((id % 3 - 1) * 2 * pi())::FLOAT"));

        Assert.Empty(await AngleWarningsAsync(await store.LoadAsync(rows, Layout("onion"))));
    }

    [Fact]
    public async Task Append_IsWarnedOf_WhilePendingAndOnceDrained()
    {
        var table = await store.LoadAsync(Input(Sky(Theta, Phi)), Layout("kdtree"));

        await table.AppendAsync(Input($"{Sky("d", "a")} LIMIT 3"));

        Assert.Single(await AngleWarningsAsync(table));
        await table.SettleAsync();
        Assert.Single(await AngleWarningsAsync(table));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(40)]
    public async Task QueriesAndRepartition_Warn_EvenOfColumnsThatHaveNoStatistics(int columnsBefore)
    {
        var padding = string.Concat(Enumerable.Range(0, columnsBefore).Select(column => $"0 AS pad{column}, "));
        var rows = Input($"SELECT {padding}* FROM ({Sky("d", "a")})");
        var table = await store.LoadAsync(rows, new LayoutOptions { By = "hash:id", Count = 2 });
        var sound = await store.LoadAsync(Input(Sky(Theta, Phi)), Layout("octree"));
        var window = new ReadOptions
        {
            Within = "sphere:0,0,0,11",
            SpatialColumns = Columns,
            Coordinates = Spherical,
        };
        var nearest = new NearestOptions { SpatialColumns = Columns, Coordinates = Spherical };
        var right = new CrossMatchOptions { RightSpatialColumns = Columns, RightCoordinates = Spherical };

        AssertWarns((await table.ReadAsync(window)).Explanation);
        AssertWarns((await table.FilesAsync(window)).Explanation);
        AssertWarns((await table.NearestAsync(0, 0, 10, 1, nearest)).Explanation);
        AssertWarns((await sound.CrossMatchAsync(table, 1, right)).Explanation);
        Assert.Empty((await table.ReadAsync(window with { Coordinates = null })).Explanation.Warnings);

        await table.RepartitionAsync(Layout("octree"));

        Assert.Single(await AngleWarningsAsync(table));
        AssertWarns((await table.CrossMatchAsync(table, 1)).Explanation);
        Assert.Empty((await table.ReadAsync()).Explanation.Warnings);

        static void AssertWarns(QueryExplanation query) =>
            Assert.Contains("'dec' is read as theta", Assert.Single(query.Warnings));
    }

    public void Dispose() => _inputs.Dispose();

    [GeneratedRegex(@"holds? (?<theta>radians\(.*?\)|pi\(\) / 2 - dec)( and (?<phi>radians\(ra\)))?")]
    private static partial Regex Advice();

    private static string Sky(string dec, string ra) => $"SELECT id, r, {dec} AS dec, {ra} AS ra FROM ({Stars})";

    private static LayoutOptions Layout(string scheme) =>
        new()
        {
            By = $"{scheme}:r,dec,ra",
            Count = 8,
            Coordinates = Spherical,
        };

    private static async Task<IEnumerable<string>> AngleWarningsAsync(IPartitionTable table) =>
        (await table.DescribeAsync()).Warnings.Where(warning => warning.Contains("is read as"));

    private RowSource Input(string sql)
    {
        var file = _inputs[$"{Guid.NewGuid():N}.parquet"];
        Duck.Execute($"COPY ({sql}) TO {Duck.Quote(file)}");
        return InputFiles.Open(file);
    }
}
