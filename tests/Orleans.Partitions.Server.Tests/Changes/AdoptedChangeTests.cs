using System.Text.Json;
using Orleans.Partitions.Server.Tests.Adoption;

namespace Orleans.Partitions.Server.Tests.Changes;

public sealed class AdoptedChangeTests(TestStore store) : IClassFixture<TestStore>
{
    [Fact]
    public async Task Changes_KeepEachRowInTheFolderAndValueOfItsPartition()
    {
        var table = store.NewTable();
        var hive = new HiveTable(store.FolderOf(table), ("shop", "string"));
        hive.Append(10, "shop=a%3Ab", "a:b");
        hive.Append(10, "shop=c", "c");
        hive.Append(10, "shop=d", "d");
        hive.Append(10, "shop=__HIVE_DEFAULT_PARTITION__", [null]);
        await table.AdoptAsync(new AdoptOptions { Table = new() { Settings = new() { Upkeep = "manual" } } });
        var input = RowSource.From(Batches.Of(("id", new long[] { 100 }), ("shop", new[] { "c" })));

        var deleted = await table.DeleteAsync("shop = 'd' OR id IN (3, 33, 34)");
        var replaced = await table.LoadAsync(input, new LoadOptions { ReplacePartitions = true });

        Assert.Equal((13, 10), (deleted.RemovedRows, replaced.RemovedRows));
        Assert.Equal(
            [("shop=__HIVE_DEFAULT_PARTITION__", null, 8), ("shop=a%3Ab", "a:b", 9), ("shop=c", "c", 1)],
            hive.LiveFiles.Select(Describe).OrderBy(file => file.Folder, StringComparer.Ordinal)
        );
        Duck.AssertSameRows(
            "FROM range(101) WHERE (range < 10 OR range // 10 IN (3, 10)) AND range NOT IN (3, 33, 34)",
            $"SELECT id FROM {hive.Sql()}"
        );

        static (string Folder, string Shop, long Rows) Describe(JsonElement add) =>
            (Path.GetDirectoryName(HiveTable.PathOf(add)), HiveTable.ValueOf(add, "shop"), HiveTable.RowsOf(add));
    }

    [Fact]
    public async Task EmptyTextInAPartitionColumn_MatchesTheNullThatItIsStoredAs()
    {
        var table = store.NewTable();
        new HiveTable(store.FolderOf(table), ("shop", "string")).Append(1, "shop=a", "a");
        await table.AdoptAsync(new AdoptOptions { Table = new() { Settings = new() { Upkeep = "manual" } } });
        var row = RowSource.From(Batches.Of(("id", new long[] { 7 }), ("shop", new[] { "" })));
        var byKey = new UpsertOptions { On = ["shop", "id"] };
        var deletion = byKey with { DeleteKeys = row };
        var none = RowSource.From(row.Schema, Array.Empty<Apache.Arrow.RecordBatch>());
        await table.AppendAsync(row);

        AppendResult[] results =
        [
            await table.LoadAsync(row, new LoadOptions { ReplacePartitions = true }),
            await table.LoadAsync(row, new LoadOptions { ReplaceWhere = "shop IS NULL" }),
            await table.LoadAsync(row, byKey.AsLoad()),
            await table.UpsertAsync(row, byKey),
            await table.UpsertAsync(none, deletion),
        ];
        await table.AppendAsync(row);
        var deleted = await table.LoadAsync(none, deletion.AsLoad());

        Assert.All([.. results, deleted], result => Assert.Equal(1, result.RemovedRows));
        await Assert.ThrowsAsync<InvalidInputException>(() =>
            table.LoadAsync(row, new LoadOptions { ReplaceWhere = "shop = ''" })
        );
        Assert.Equal(1, (await table.DescribeAsync()).Rows);
    }
}
