namespace Orleans.Partitions.Cli.Tests.Loading;

/// <summary>An overwrite empties a table only on purpose, and says what it removed.</summary>
public sealed class EmptyInputTests : IAsyncLifetime
{
    private const string OldRows = "VALUES (1, 'a'), (2, 'b'), (3, 'c')";

    private readonly TempFolder _folder = new();

    private string Table => _folder["table"];

    public async ValueTask InitializeAsync() =>
        await RunAsync("load", Table, _folder.Write("old.csv", "id,name\n1,a\n2,b\n3,c\n"));

    [Theory]
    [InlineData("rows.csv", "")]
    [InlineData("rows.tsv", "")]
    [InlineData("rows.jsonl", "")]
    [InlineData("rows.json", "")]
    [InlineData("rows.parquet", "")]
    [InlineData("rows.arrow", "")]
    [InlineData("rows", "")]
    [InlineData("rows.csv", "\n")]
    [InlineData("rows.csv", "\uFEFF")]
    [InlineData("rows.jsonl", " \r\n\r\n")]
    [InlineData("rows.csv", "# made by a job\n# that failed\n")]
    [InlineData("rows.csv", "sep=;\n")]
    [InlineData("rows.csv", ",\n")]
    public Task FileWithNothingInIt_NeedsAllowEmpty(string name, string contents) =>
        AssertNeedsAllowEmptyAsync(_folder.Write(name, contents));

    [Fact]
    public async Task FolderOfEmptyFilesAndAnEmptyGzip_NeedsAllowEmpty()
    {
        _folder.Write("parts/part-0.csv", "");
        Script(_folder, "gzip < /dev/null > parts/part-1.csv.gz").Succeeded();

        await AssertNeedsAllowEmptyAsync(_folder["parts"]);
    }

    [Fact]
    public Task InputWhoseRowsAreAllRejected_NeedsAllowEmpty() =>
        AssertNeedsAllowEmptyAsync(_folder.Write("rows.csv", "id,name\nx,a\n"), "--reject-to", _folder["bad.csv"]);

    [Theory]
    [InlineData("reply.json", "{}")]
    [InlineData("reply.json", "[{}, {}]")]
    [InlineData("replies.jsonl", "{}\n{}\n")]
    public async Task ObjectsWithoutAKey_DoNotReplaceTheRows(string name, string contents)
    {
        (await TryAsync("load", Table, _folder.Write(name, contents), "--overwrite")).Failed(1, "names no column");

        Duck.AssertSameRows(OldRows, await LiveFilesAsync(Table));
    }

    [Fact]
    public async Task EmptyPipe_IsRefused()
    {
        Script(_folder, ": | partitions load table - --overwrite --format arrow").Failed(1, "--allow-empty");

        Duck.AssertSameRows(OldRows, await LiveFilesAsync(Table));
    }

    [Theory]
    [InlineData("id,name\n", 0)]
    [InlineData("id,name\n7,g\n", 1)]
    public async Task Overwrite_SaysHowManyRowsWent_AndWhichVersionHasThem(string contents, long rows)
    {
        var outcome = await RunAsync("load", Table, _folder.Write("rows.csv", contents), "--overwrite", "--json");

        Assert.Equal(rows, (long)outcome.Json["rows"]);
        Assert.Contains("Removed 3 rows, which version 0 still has.", outcome.Errors);
        Duck.AssertSameRows(OldRows, Duck.Files((await RunAsync("files", Table, "--version", "0")).Lines));
    }

    [Fact]
    public async Task EmptyJsonArray_NeedsNoFlag() =>
        Assert.Contains(
            "Removed 3 rows",
            (await RunAsync("load", Table, _folder.Write("rows.json", "[]\n"), "--overwrite")).Output
        );

    [Fact]
    public async Task EmptyInputThatRemovesNothing_IsTaken()
    {
        var empty = _folder.Write("empty.csv", "");

        Assert.DoesNotContain("Removed", (await RunAsync("load", Table, empty)).Output);
        await RunAsync("load", Table, empty, _folder["old.csv"], "--overwrite");
        Duck.AssertSameRows(OldRows, await LiveFilesAsync(Table));

        await RunAsync("load", Table, empty, "--overwrite", "--allow-empty");
        Assert.DoesNotContain("Removed", (await RunAsync("load", Table, empty, "--overwrite")).Output);
    }

    [Fact]
    public async Task EmptyParquetFile_IsNotAppendedAsNoRows() =>
        (await TryAsync("load", Table, _folder.Write("rows.parquet", ""))).Failed(1, "rows.parquet is empty");

    [Fact]
    public async Task Drop_SaysHowManyRowsWent() =>
        Assert.Equal("Removed 3 rows, which no version has any more.", (await RunAsync("drop", Table)).Lines[^1]);

    [Fact]
    public async Task Sdk_HasTheSameGuard_AndReportsTheRemovedRows()
    {
        await using var store = EmbeddedStore.Open(_folder.Path);
        var table = store.GetTable("table");
        var empty = InputFiles.Open(_folder.Write("empty.jsonl", ""));
        var overwrite = new LoadOptions { Overwrite = true };

        await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(empty, overwrite));
        var result = await table.LoadAsync(empty, overwrite with { AllowEmpty = true });

        Assert.Equal((1, 3, 0), (result.Version, result.RemovedRows, result.VersionWithRemovedRows));
    }

    public ValueTask DisposeAsync()
    {
        _folder.Dispose();
        return ValueTask.CompletedTask;
    }

    private async Task AssertNeedsAllowEmptyAsync(params string[] input)
    {
        string[] load = ["load", Table, .. input, "--overwrite"];

        (await TryAsync(load)).Failed(1, "keeps its 3 rows", "--allow-empty");
        Duck.AssertSameRows(OldRows, await LiveFilesAsync(Table));

        Assert.Contains("Removed 3 rows", (await RunAsync([.. load, "--allow-empty"])).Output);
        Assert.Empty((await RunAsync("files", Table)).Lines);
    }
}
