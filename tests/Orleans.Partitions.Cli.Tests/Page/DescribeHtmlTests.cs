using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Tests.Page;

/// <summary>Real tables, from the command to the browser.</summary>
public sealed class DescribeHtmlTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public async Task HashTable_ShowsTheRowsOfEachFile()
    {
        var table = await DrawAsync("orders", Sample("orders.csv"), "--by", "hash:id", "--count", "8");

        var files = (await RunAsync("files", table)).Lines;
        Assert.Equal(
            ["orders", "settled", "hash:id", "1,000", "8", "0"],
            await browser.TextsAsync("h1, #state, #scheme, #rows, #count, #pending")
        );
        Assert.Equal([Units.Size(files.Sum(file => new FileInfo(file).Length))], await browser.TextsAsync("#bytes"));
        Assert.Equal(
            files.Select(file => Duck.Scalar<string>($"SELECT count(*) FROM {Duck.Files(file)}")),
            await browser.TextsAsync("#partitions td:nth-child(3)")
        );
        Assert.Equal(8, (await browser.TextsAsync(".sizes g")).Length);
    }

    [Fact]
    public async Task OctreeTable_ShowsItsCellsFromThreeSides()
    {
        await DrawAsync(
            "stars",
            [Sample("stars.csv"), .. Words("--by octree:x,y,z --count 64 --box -128,-128,-128,128,128,128")]
        );

        var fullest = Duck.Scalar<string>(
            $"SELECT count(*) AS n FROM {Duck.Quote(Sample("stars.csv"))} GROUP BY floor(x / 64), "
                + "floor(y / 64), floor(z / 64) ORDER BY n DESC LIMIT 1"
        );
        Assert.Equal(["2,000", "64"], await browser.TextsAsync("#rows, #count"));
        Assert.Equal(["x", "y", "x", "z", "y", "z"], await browser.TextsAsync("#space .name"));
        Assert.Equal(3 * 16, (await browser.TextsAsync("#space .cell")).Length);
        Assert.Equal(
            3,
            (await browser.TextsAsync("#space .cell[style^='--load:100%']")).Count(words =>
                words.Contains($"{fullest} rows", StringComparison.Ordinal)
            )
        );
    }

    [Fact]
    public async Task OnionTable_ShowsItsShellsAndTheSkyOfTheFullest()
    {
        await DrawAsync("shells", Sample("stars.csv"), "--by", "onion:x,y,z", "--count", "6");

        var rows = (await browser.TextsAsync("#partitions td:nth-child(3)"))
            .Select(text => int.Parse(text, NumberStyles.AllowThousands, CultureInfo.InvariantCulture))
            .ToList();
        Assert.Equal(6, (await browser.TextsAsync("#space circle")).Length);
        Assert.Equal([$"The sky of shell {rows.IndexOf(rows.Max())}"], await browser.TextsAsync("#sky h2"));
        Assert.Equal(
            rows.Max(),
            await browser.EvaluateAsync<int>("document.querySelector('.stars').getAttribute('d').split('M').length - 1")
        );
    }

    [Fact]
    public async Task AScriptAsAKey_IsText()
    {
        const string Key = "<script>alert(1)</script>";
        await DrawAsync("keys", _folder.Write("rows.csv", $"id,key\n1,{Key}\n2,{Key}\n3,plain\n"), "--by", "value:key");

        Assert.Contains(Key, (await browser.TextsAsync("#partitions .region"))[0]);
        Assert.Equal(["2", "1"], await browser.TextsAsync("#partitions td:nth-child(3)"));
        Assert.Empty(await browser.TextsAsync("script"));
    }

    public void Dispose() => _folder.Dispose();

    private async Task<string> DrawAsync(string name, params string[] load)
    {
        await RunAsync(["load", _folder[name], .. load]);
        await RunAsync("describe", _folder[name], "--html", _folder["page.html"]);
        await browser.OpenAsync(_folder["page.html"]);
        await browser.ScreenshotAsync(name);
        Assert.Empty(browser.ConsoleMessages);
        Assert.Equal([new Uri(_folder["page.html"]).AbsoluteUri], browser.Requests);
        return _folder[name];
    }
}
