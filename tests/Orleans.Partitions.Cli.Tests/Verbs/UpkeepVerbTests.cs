namespace Orleans.Partitions.Cli.Tests.Verbs;

public sealed class UpkeepVerbTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Table => _folder["orders"];

    [Fact]
    public async Task Usage_AddsUpToTheFolder_AndItsAdviceFreesTheReplacedFiles()
    {
        var first = await RunAsync("load", Table, Sample("orders.csv"), "--by", "value:country", "--json");
        var second = await RunAsync("load", Table, Sample("orders-2026.csv"), "--overwrite", "--json");
        await File.WriteAllBytesAsync(Path.Join(Table, "data", $"{Guid.Empty:N}.parquet"), new byte[100_000]);

        var usage = (await RunAsync("usage", Table, "--json")).Json;

        Assert.Equal((long)second.Json["bytes"], (long)usage["liveBytes"]);
        Assert.Equal((long)first.Json["bytes"], (long)usage["replacedBytes"]);
        Assert.Equal(BytesUnder(Path.Join(Table, "_delta_log")), (long)usage["logBytes"]);
        Assert.Equal(100_000 + BytesUnder(Path.Join(Table, "_partitions")), (long)usage["otherBytes"]);
        Assert.Equal(BytesUnder(Table), (long)usage["totalBytes"]);

        Assert.Contains("--keep-versions TIME' shortens that. With 0s", (await RunAsync("usage", Table)).Output);
        await RunAsync("alter", Table, "--keep-versions", "0s");
        await RunAsync("vacuum", Table);
        Assert.Equal(0, (long)(await RunAsync("usage", Table, "--json")).Json["replacedBytes"]);
    }

    [Fact]
    public async Task Alter_ListsItsFlags_SpellsOutAMinute_AndTellsOfANewFormat()
    {
        _folder.CopyIn(Repository.Path("tests/fixtures/format-1"), Table);

        (await TryAsync("alter", Table)).Failed(2, "--keep-versions", "--upkeep", "--expire", "--upgrade");
        (await TryAsync("alter", Table, "--upkeep", "02:00-02:00")).Failed(2, "--upkeep", "02:00-04:00");
        Assert.Contains("kept for 1 minute", (await RunAsync("alter", Table, "--keep-versions", "1m")).Output);
        Assert.Contains("now has format 2", (await RunAsync("repartition", Table, "--sort-by", "id")).Output);
        Assert.Contains("Nothing changed", (await RunAsync("alter", Table, "--upgrade")).Output);

        var table = (await RunAsync("describe", Table, "--json")).Json;
        Assert.Equal((2, "1m"), ((int)table["format"], (string)table["settings"]["keepVersions"]));
    }

    [Fact]
    public async Task DeletionVectors_SayWhichReadersTheyCost_AndFilesWarnsOfDeletedRows()
    {
        File.WriteAllText(_folder["ids.csv"], "id\n1\n2\n3\n");

        var load = await RunAsync("load", Table, _folder["ids.csv"], "--deletion-vectors", "on", "--upkeep", "manual");
        var delete = await RunAsync("delete", Table, "--where", "id = 2");
        var files = await RunAsync("files", Table);

        Assert.Contains("Older readers refuse it", load.Output);
        Assert.DoesNotContain("Older readers", delete.Output);
        Assert.Contains("still hold 1 deleted row", files.Errors);
    }

    [Fact]
    public async Task ShortLoads_ExpireOldRows_EvenWhenTheyDoNotWait()
    {
        File.WriteAllText(_folder["mixed.csv"], "id,day\n1,1969-12-31\n2,2999-01-01\n3,\n");
        File.WriteAllText(_folder["old.csv"], "id,day\n4,2001-01-01\n");

        var first = await RunAsync("load", Table, _folder["mixed.csv"], "--by", "day:day", "--expire", "day:90d");
        await RunAsync("load", Table, _folder["old.csv"], "--no-wait");

        Assert.Contains("Removed 1 file of expired rows, which version 0 still has.", first.Output);
        Duck.AssertSameRows("FROM range(2, 4)", $"SELECT id FROM {await LiveFilesAsync(Table)}");
    }

    public void Dispose() => _folder.Dispose();

    private static long BytesUnder(string folder) =>
        new DirectoryInfo(folder).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);
}
