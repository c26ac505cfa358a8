using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Upkeep;

public sealed class UsageMeterTests
{
    [Fact]
    public async Task EstimateFromTheLog_AgreesWithAListing()
    {
        await using var store = new TestStore();
        var table = store.Store.GetTable("gauged");
        var rows = RowSource.FromRecords([new Row(1), new Row(2)]);
        await table.LoadAsync(rows, new LoadOptions { Table = new() { Layout = new() { Count = 1 } } });
        await table.LoadAsync(rows, new LoadOptions { Overwrite = true });
        var listed = await table.UsageAsync();
        var catalog = new TableCatalog(TableStores.Under(new FolderStore(store.Root)), TimeProvider.System);

        await catalog.Usage.RefreshAsync(table.Name);

        var estimate = catalog.Usage.Recent(table.Name);
        Assert.True(listed.ReplacedBytes > 0);
        Assert.Equal(
            (listed.LiveBytes, listed.ReplacedBytes, listed.LogBytes, 1.0),
            (estimate.LiveBytes, estimate.ReplacedBytes, estimate.LogBytes, estimate.WriteAmplification.Value)
        );
    }

    private sealed record Row(long Id);
}
