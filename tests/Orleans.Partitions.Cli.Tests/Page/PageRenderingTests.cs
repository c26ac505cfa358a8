using Orleans.Partitions.Server.StatusPage;

namespace Orleans.Partitions.Cli.Tests.Page;

/// <summary>The page for tables that would be slow to build, or that need a cluster.</summary>
public sealed class PageRenderingTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private const string Hostile = "'\"><img src=x onerror=alert(1)>";

    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData(1, false)]
    [InlineData(10_000, false)]
    [InlineData(10_000, true)]
    public async Task AnyNumberOfPartitions_FitsTheWindowAndShowsTheOutlier(int count, bool dark)
    {
        var random = new Random(count);
        var table = Table(count, index => new PartitionDescription
        {
            Index = index,
            Id = $"{index}",
            Region = $"bucket {index} of {count}",
            Files = ["a"],
            Silo = $"127.0.0.1:1111{index % 3}",
            LoadPercent = 100.0 / count,
            Rows = index == count / 3 ? 3_000_000 : random.Next(900_000, 1_500_000),
            Bytes = index == count / 3 ? 300 << 20 : random.Next(90 << 20, 150 << 20),
        });
        CommitSummary[] history =
        [
            new(2, DateTimeOffset.UnixEpoch, "SPLIT", 10, 2048, 2, 1),
            new(1, DateTimeOffset.UnixEpoch, "APPEND", 10, 1024, 1, 0),
        ];

        await OpenAsync(new TablePage("events", table, history).Render(), dark);
        await browser.ScreenshotAsync($"{count}-{(dark ? "dark" : "light")}");

        Assert.True(
            await browser.EvaluateAsync<bool>(
                "document.body.scrollWidth <= innerWidth && document.body.scrollHeight < 2000"
            )
        );
        Assert.InRange(
            await browser.EvaluateAsync<double>(
                "Math.min(...[...document.querySelectorAll('.sizes g')].map(bar => bar.getBoundingClientRect().width))"
            ),
            2,
            100
        );
        Assert.EndsWith(
            count == 1 ? "100.0%" : "300 MiB",
            Assert.Single(await browser.TextsAsync(".sizes g.above title"))
        );
        Assert.Equal($"bucket {count / 3} of {count}", (await browser.TextsAsync("#partitions .region"))[0]);
        Assert.Equal(
            count == 1 ? ["1"] : ["3,334", "3,333", "3,333"],
            await browser.TextsAsync("#silos td:nth-child(2)")
        );
        Assert.Equal(["SPLIT"], await browser.TextsAsync("#reshapes td:nth-child(3)"));
        Assert.Equal(
            dark ? "rgb(17, 21, 28)" : "rgb(246, 247, 249)",
            await browser.EvaluateAsync<string>("getComputedStyle(document.body).backgroundColor")
        );
    }

    [Fact]
    public async Task MarkupInEveryPlace_StaysText()
    {
        var partition = new PartitionDescription
        {
            Index = 0,
            Id = Hostile,
            Region = Hostile,
            Silo = Hostile,
            Rows = 1,
            Low = [0, 0],
            High = [1, 1],
        };
        var table = Table(1, _ => partition) with
        {
            Scheme = Hostile,
            KeyColumns = [Hostile, Hostile],
            Columns = [new(Hostile, Hostile)],
            Warnings = [Hostile],
            Problems = [Hostile],
        };
        var page = new TablePage(Hostile, table, [new(0, DateTimeOffset.UnixEpoch, Hostile, 1, 1, 1, 0)])
        {
            Home = Hostile,
            Sky = new(table.Partitions[0], []),
        };

        await OpenAsync(page.Render());
        Assert.Empty(await browser.TextsAsync("img, [onerror]"));
        Assert.Equal(
            Enumerable.Repeat(Hostile, 8),
            await browser.TextsAsync("head title, h1, #scheme, .note, .region, svg .name")
        );

        await OpenAsync(TableListPage.Render([Hostile], name => $"?table={name}"));
        Assert.Equal([Hostile], await browser.TextsAsync("#tables a"));
        Assert.Empty(await browser.TextsAsync("img, [onerror]"));
    }

    [Fact]
    public async Task DegenerateTables_DrawWithNoError()
    {
        await OpenAsync(new TablePage("empty", Table(0, _ => null), []).Render());
        Assert.Equal(["0"], await browser.TextsAsync("#count"));

        (string, double, double)[] extents =
        [
            ("onion:x,y,z", 0, 0),
            ("kdtree:x", 5, 5),
            ("kdtree:x", double.MinValue, double.MaxValue),
        ];
        foreach (var (scheme, low, high) in extents)
        {
            var partition = new PartitionDescription
            {
                Index = 0,
                Id = "0",
                Region = "all",
                Low = [low],
                High = [high],
            };
            var table = Table(1, _ => partition) with { Scheme = scheme, KeyColumns = ["x"] };
            await OpenAsync(new TablePage("flat", table, []).Render());
            Assert.Single(await browser.TextsAsync(".cell"));
        }
    }

    [Theory]
    [InlineData(1, 0, 0, 0, 0)]
    [InlineData(0, 0, 5, 0, 1)]
    [InlineData(0, 0, -5, 0, -1)]
    [InlineData(-1, 0, 0, 2, 0)]
    [InlineData(0, -1, 0, -1.0824, 0)]
    public void SkyMap_PutsTheAxesWhereHammerDoes(double x, double y, double z, double across, double up)
    {
        var radius = Math.Sqrt((x * x) + (y * y) + (z * z));
        Assert.All(
            [
                Direction.Of(CoordinateSystem.Cartesian, x, y, z),
                Direction.Of(CoordinateSystem.Spherical, radius, Math.Acos(z / radius), Math.Atan2(y, x)),
            ],
            direction =>
            {
                Assert.Equal(across, direction.Project().X, tolerance: 1e-4);
                Assert.Equal(up, direction.Project().Y, tolerance: 1e-4);
            }
        );
    }

    public void Dispose() => _folder.Dispose();

    private static TableDescription Table(int count, Func<int, PartitionDescription> partition)
    {
        var partitions = Enumerable.Range(0, count).Select(partition).ToList();
        return new()
        {
            Version = 2,
            Scheme = "hash:id",
            Band = SizeBand.Default,
            Columns = [new("id", "long")],
            Partitions = partitions,
            Rows = partitions.Sum(each => each.Rows),
            Bytes = partitions.Sum(each => each.Bytes),
        };
    }

    private async Task OpenAsync(string html, bool dark = false)
    {
        await browser.OpenAsync(_folder.Write($"{Guid.NewGuid()}.html", html), dark);
        Assert.Empty(browser.ConsoleMessages);
    }
}
