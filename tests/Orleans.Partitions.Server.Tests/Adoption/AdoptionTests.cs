using Apache.Arrow;

namespace Orleans.Partitions.Server.Tests.Adoption;

/// <summary>Every table here has manual upkeep, so only the test's own calls and its writer commit to it.</summary>
public sealed class AdoptionTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly SizeBand Band = new() { MinRows = 50, MaxRows = 200 };

    [Fact]
    public async Task Adoption_JoinsSmallFiles_CutsLargeOnes_AndLeavesTheRest()
    {
        var (table, theirs) = NewTable(("place", "string"));
        string[] kept = [theirs.Append(60, "place=a", "a"), theirs.Append(70, "place=b", "b")];
        theirs.Append(10, "place=a", "a");
        kept = [.. kept, theirs.Append(60, "place=a", "a")];
        theirs.Append(10, "place=a", "a");
        theirs.Append(450, "place=b", "b");
        var before = theirs.Contents();

        var foreseen = await table.AdoptAsync(Options() with { DryRun = true });
        Assert.Equal(before, theirs.Contents());
        var result = await table.AdoptAsync(Options());

        Assert.Equal((6, 3), (foreseen.Files, foreseen.FilesToRewrite));
        Assert.Equal(foreseen.BytesToRewrite, result.BytesToRewrite);
        Assert.Equal(3, theirs.Actions("remove").Count());
        Assert.Subset(theirs.LiveFiles.Select(HiveTable.PathOf).ToHashSet(), kept.ToHashSet());
        Assert.Equal([20, 60, 60], RowsOfFiles(theirs, "a"));
        Assert.Equal([50, 70, 200, 200], RowsOfFiles(theirs, "b"));
        Assert.Single(theirs.Actions("protocol"));
        Assert.Single(theirs.Actions("metaData"));
        Assert.Subset(theirs.Contents().ToHashSet(), before.ToHashSet());
        var description = await table.DescribeAsync();
        Assert.Equal(("value:place", true, true), (description.Scheme, description.Settled, description.IsAdopted));
        Ids.AssertAre(theirs.Rows, theirs.Sql());
    }

    [Fact]
    public async Task Rewrites_KeepTheTextAndTheFolderOfEachValue()
    {
        var (table, theirs) = NewTable(("at", "timestamp"), ("price", "double"), ("city", "string"));
        (string Folder, string[] Values)[] partitions =
        [
            ("at=2026-01-01 08%3A00%3A00/price=1/city=a%20b%2Bc", ["2026-01-01 08:00:00", "1", "a b+c"]),
            ("at=2026-01-01T08%3A00%3A00Z/price=1/city=a%20b%2Bc", ["2026-01-01T08:00:00Z", "1", "a b+c"]),
            ("at=__HIVE_DEFAULT_PARTITION__/price=NaN/city=Łódź", [null, "NaN", "Łódź"]),
        ];
        foreach (var (folder, values) in partitions.Concat(partitions))
        {
            theirs.Append(10, folder, values);
        }

        await table.AdoptAsync(Options());
        AssertOneFileEach();
        await table.RepartitionAsync(
            new LayoutOptions
            {
                By = "hash:id",
                Count = 1,
                SortBy = ["id:desc"],
            }
        );
        AssertOneFileEach();

        void AssertOneFileEach()
        {
            Assert.Equal(partitions.Length, theirs.LiveFiles.Count);
            foreach (var (folder, values) in partitions)
            {
                var file = theirs.LiveFiles.Single(add => Path.GetDirectoryName(HiveTable.PathOf(add)) == folder);
                string[] columns = ["at", "price", "city"];
                Assert.Equal(values, columns.Select(column => HiveTable.ValueOf(file, column)));
            }

            Assert.Equal(["id", "name"], Duck.Query($"DESCRIBE FROM {theirs.Sql()}").Select(column => column[0]));
            Ids.AssertAre(theirs.Rows, theirs.Sql());
        }
    }

    [Theory]
    [InlineData(null)]
    [InlineData("hash:id")]
    public async Task AppendsAndLoads_WriteOneValueInEachFile_ThatClickHouseReads(string by)
    {
        var (table, theirs) = NewTable(("_place", "string"));
        theirs.Append(1, "_place=a", "a");
        await table.AdoptAsync(Options(by));
        string[] places = ["a", null, "", "k=v/ 100%", new string('x', 300)];

        await table.AppendAsync(Rows(1, 10, places));
        await table.LoadAsync(Rows(11, 1500, places));
        await table.SettleAsync();

        string[] folders = ["_place=__HIVE_DEFAULT_PARTITION__", "_place=a", "_place=k%3Dv%2F 100%25", "data"];
        var written = theirs.Actions("add").Select(add => Path.GetDirectoryName(HiveTable.PathOf(add)));
        Assert.Equal(folders, written.Distinct().Order(StringComparer.Ordinal));
        Assert.All(theirs.LiveFiles, add => Assert.InRange(HiveTable.RowsOf(add), 1, Band.MaxRows.Value));
        Assert.Empty((await table.VerifyAsync()).Problems);
        var nulls = await table.ReadAsync(new ReadOptions { Where = "_place IS NULL" });
        Assert.Equal(
            604,
            await nulls.ReadAsync().Select(batch => batch.Length).AggregateAsync(0, (sum, rows) => sum + rows)
        );
        Duck.AssertSameRows(
            $"SELECT range, 'n', ['a', NULL, NULL, 'k=v/ 100%', repeat('x', 300)][range % 5 + 1] FROM range(1, 1511) "
                + "UNION ALL SELECT 0, 'n0', 'a'",
            ClickHouse.CopyToParquet(theirs.Folder, Path.Combine(store.Root, $"{table.Name}.parquet"))
        );
    }

    [Fact]
    public async Task RepartitionAndCoalesce_KeepThePartitionColumns()
    {
        var (table, theirs) = NewTable(("place", "string"));
        theirs.Append(100, "place=a", "a");
        theirs.Append(100, "place=b", "b");
        await table.AdoptAsync(Options());

        await Assert.ThrowsAsync<InvalidOptionException>(() => table.CoalesceAsync(1));
        await Assert.ThrowsAsync<InvalidOptionException>(() => table.RepartitionAsync(new() { By = "value:name" }));
        await table.RepartitionAsync(new LayoutOptions { By = "range:id", Count = 2 });

        var description = await table.DescribeAsync();
        Assert.Equal(("value:place", "range:id"), (description.Scheme, description.ThenBy));
        Assert.Equal([50, 50], RowsOfFiles(theirs, "a"));

        await table.RepartitionAsync(
            new LayoutOptions
            {
                By = "none",
                Band = new SizeBand { MaxRows = 1000 },
            }
        );
        Assert.Equal([100], RowsOfFiles(theirs, "b"));
        Ids.AssertAre(theirs.Rows, theirs.Sql());
    }

    [Fact]
    public async Task FileWhoseStatisticsPutItInOneCell_IsNotRewritten()
    {
        var (table, theirs) = NewTable();
        var inside = theirs.Append(100);
        var across = theirs.Append(200);

        var layout = new LayoutOptions { By = "range:id", Bounds = ["99", "199"] };
        await table.AdoptAsync(new AdoptOptions { Table = Options().Table with { Layout = layout } });

        Assert.Equal([across], theirs.Actions("remove").Select(HiveTable.PathOf));
        var description = await table.DescribeAsync();
        Assert.Equal([inside], description.Partitions[0].Files);
        Assert.Equal([100, 100, 100], description.Partitions.Select(partition => partition.Rows));
    }

    [Fact]
    public async Task WriterThatChangesThePartitionColumns_BreaksTheLayoutUntilARepartition()
    {
        var (table, theirs) = NewTable(("place", "string"));
        await table.AdoptAsync(Options());

        theirs.Commit(theirs.Metadata(("name", "string")));

        await Assert.ThrowsAsync<TableConflictException>(() => table.LoadAsync(Rows(0, 1, ["a"], "place")));
        await table.RepartitionAsync(new LayoutOptions { Band = Band });
        await table.AppendAsync(Rows(0, 1, ["a"], "place"));
        Assert.StartsWith("name=n/", HiveTable.PathOf(theirs.LiveFiles.Single()));
    }

    [Fact]
    public async Task ReleasedTable_IsOnlyRead_UntilItIsAdoptedAgain()
    {
        var (table, theirs) = NewTable(("place", "string"));
        theirs.Append(300, "place=a", "a");
        await table.AdoptAsync(Options("hash:id"));
        Assert.True((await table.AdoptAsync(Options("hash:id"))).WasManaged);
        await Assert.ThrowsAsync<TableConflictException>(() => table.AdoptAsync(Options("hash:name")));

        Assert.True(await table.ReleaseAsync());

        Assert.False(Directory.Exists(Path.Join(theirs.Folder, "_partitions/layout")));
        Assert.False(await table.ReleaseAsync());
        Assert.NotNull((await table.DescribeAsync()).FileSizes);
        await Assert.ThrowsAsync<UnsupportedTableException>(() => table.SettleAsync());
        await Assert.ThrowsAsync<UnsupportedTableException>(() => table.AppendAsync(Rows(300, 1, ["a"], "place")));
        Assert.DoesNotContain(theirs.Contents(), path =>
            path.StartsWith("_partitions/layout", StringComparison.Ordinal)
        );

        // The files still have the tags of the first adoption, whose cells hold other keys.
        await table.AdoptAsync(Options("java-hash:id"));
        Assert.Empty((await table.VerifyAsync()).Problems);
        Ids.AssertAre(theirs.Rows, theirs.Sql());
    }

    private static AdoptOptions Options(string by = null) =>
        new()
        {
            Table = new TableOptions
            {
                Layout = new LayoutOptions { By = by, Band = Band },
                Settings = new TableSettings { Upkeep = "manual" },
            },
        };

    private static long[] RowsOfFiles(HiveTable table, string place) =>
        [.. table.LiveFiles.Where(add => HiveTable.ValueOf(add, "place") == place).Select(HiveTable.RowsOf).Order()];

    private static RowSource Rows(int first, int count, string[] places, string column = "_place")
    {
        var ids = Enumerable.Range(first, count).ToList();
        var values = new StringArray.Builder().AppendRange(ids.Select(id => places[id % places.Length]));
        return RowSource.From(
            new RecordBatch.Builder()
                .Append("id", true, new Int64Array.Builder().AppendRange(ids.Select(id => (long)id)).Build())
                .Append("name", true, new StringArray.Builder().AppendRange(ids.Select(_ => "n")).Build())
                .Append(column, true, values.Build())
                .Build()
        );
    }

    private (IPartitionTable Table, HiveTable Theirs) NewTable(params (string, string)[] partitionColumns)
    {
        var table = store.NewTable();
        return (table, new HiveTable(store.FolderOf(table), partitionColumns));
    }
}
