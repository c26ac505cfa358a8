using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Upkeep;

public sealed class DeletionVectorTests(TestStore store) : IClassFixture<TestStore>
{
    private const string Live = "(SELECT range AS id FROM range(4000) WHERE range % 37 NOT IN (0, 2, 4))";
    private const string ThreeNames = "name IN ('n0', 'n2', 'n4')";

    [Fact]
    public async Task Delete_LeavesTheFiles_AndEveryWayOfReadingLeavesOutTheRows()
    {
        var table = await LoadAsync("manual");
        var before = await table.FilesAsync();
        using var folder = new TempFolder();

        await table.DeleteAsync(ThreeNames);

        var after = await table.FilesAsync();
        var description = await table.DescribeAsync();
        var rows = Duck.Scalar<long>($"SELECT count(*) FROM {Live}");
        Assert.Equal(before.Files, after.Files);
        Assert.Equal((4000 - rows, 4000 - rows), (after.DeletedRows, description.DeletedRows));
        Assert.Equal((rows, rows), (description.Rows, description.Partitions.Sum(partition => partition.Rows)));
        Assert.False(description.Settled);
        var totals = await Batches.RowsAsync(await table.AggregateAsync([], ["count", "min:id"]));
        Assert.Equal([rows, 1L], totals[0]);
        var lowest = await IdsAsync(new ReadOptions { OrderBy = ["id"], Limit = 2 });
        Assert.Equal([1L, 3L], lowest);
        Assert.Equal(rows - 1, (await IdsAsync(new ReadOptions { Limit = rows - 1 })).Length);
        Assert.Empty((await table.VerifyAsync()).Problems);
        await table.ExportAsync(folder["export"]);
        Duck.AssertSameRows(Live, $"SELECT id FROM {Duck.Files(folder["export/*.parquet"])}");

        async Task<long[]> IdsAsync(ReadOptions options) =>
            [.. (await Batches.RowsAsync(await table.ReadAsync(options))).Select(row => (long)row[0])];
    }

    [Fact]
    public async Task SettleAndVacuum_LeaveNoDeletedRowAndNoVectorInStorage_AlsoOnceVectorsAreOff()
    {
        var table = await LoadAsync("manual");
        var data = Path.Join(store.FolderOf(table), "data");
        await table.DeleteAsync(ThreeNames);
        Assert.Single(Directory.GetFiles(data, "deletion_vector_*.bin"));
        await table.AlterAsync(new AlterOptions { Settings = new() { DeletionVectors = false } });

        await table.SettleAsync();
        await table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero });

        Assert.True((await table.DescribeAsync()).Settled);
        Duck.AssertSameRows(Live, $"SELECT id FROM {Duck.Files(Directory.GetFiles(data))}");
    }

    [Fact]
    public async Task Upkeep_RewritesTheFileWithAFifthDeleted_AndNotTheOther()
    {
        var table = await LoadAsync("auto");
        var before = await table.FilesAsync();

        await table.DeleteAsync("id < 1000 OR id = 3999");

        await Wait.Eventually(async () => (await table.DescribeAsync()).DeletedRows == 1);
        Assert.Equal([before.Files[1]], (await table.FilesAsync()).Files.Intersect(before.Files));
    }

    [Fact]
    public async Task ClientOfTheFirstRelease_IsRefusedAFormat1TableToWhichSparkGaveVectors()
    {
        using var folder = new TempFolder();
        var unpacked = Archives.Extract("data/other-writers/ours-after-spark-vectors.tar.gz", folder);
        var catalog = new TableCatalog(TableStores.Under(new FolderStore(unpacked)), TimeProvider.System);

        var error = await Assert.ThrowsAsync<UnsupportedTableException>(() =>
            catalog.ViewAsync("delta", version: null, knownFormat: 0, default)
        );

        Assert.Contains("'deletionVectors'", error.Message);
    }

    /// <summary>Two partitions of 2,000 rising ids.</summary>
    private async Task<IPartitionTable> LoadAsync(string upkeep)
    {
        var table = store.NewTable();
        var options = new TableOptions
        {
            Layout = new LayoutOptions
            {
                By = "range:id",
                Count = 2,
                SortBy = ["id"],
            },
            Settings = new TableSettings { DeletionVectors = true, Upkeep = upkeep },
        };
        await table.LoadAsync(Ids.Rows(0, 4000), new LoadOptions { Table = options });
        return table;
    }
}
