namespace Orleans.Partitions.Server.Tests.Upserts;

/// <summary>The sample's 200 visits are in a folder for each day, and its files do not hold that column.</summary>
public sealed class AdoptedUpsertTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly DateOnly First = new(2026, 1, 1);
    private static readonly DateOnly Later = new(2026, 3, 1);

    [Theory]
    [InlineData("visit", true)]
    [InlineData("visit,day", true)]
    [InlineData("visit,day", false)]
    public async Task Upsert_MatchesByPartitionColumns_AndRenamedOnes(string on, bool asLoad)
    {
        var table = await AdoptVisitsAsync();
        await table.AlterAsync(
            new AlterOptions { RenameColumns = new Dictionary<string, string> { ["id"] = "visit" } }
        );
        var rows = Batches.Of(
            ("visit", new long[] { 0, 1 }),
            ("page", new[] { "/same-day", "/moved" }),
            ("day", new[] { First, Later })
        );
        var keys = Batches.Of(("visit", new long[] { 2 }), ("day", new[] { First }));
        var options = new UpsertOptions { On = on.Split(','), DeleteKeys = RowSource.From(keys) };

        await (
            asLoad
                ? table.LoadAsync(RowSource.From(rows), options.AsLoad() with { Wait = true })
                : table.UpsertAsync(RowSource.From(rows), options)
        );

        var read = await table.ReadAsync(new ReadOptions { Where = "visit < 3", Columns = ["visit", "page", "day"] });
        List<object[]> expected =
        [
            [0L, "/same-day", First],
            [1L, "/", First],
            [1L, "/moved", Later],
        ];
        expected.RemoveAll(row => on == "visit" && row[1] is "/");
        Assert.Equal(expected, (await Batches.RowsAsync(read)).OrderBy(row => (row[0], row[2])));
        Assert.Equal(197 + expected.Count, (await table.DescribeAsync()).Rows);
    }

    private async Task<IPartitionTable> AdoptVisitsAsync()
    {
        var table = store.NewTable();
        var sample = Repository.Path("samples/visits");
        foreach (var file in Directory.EnumerateFiles(sample, "*", SearchOption.AllDirectories))
        {
            var copy = Path.Combine(store.FolderOf(table), Path.GetRelativePath(sample, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy));
            File.Copy(file, copy);
        }

        await table.AdoptAsync();
        return table;
    }
}
