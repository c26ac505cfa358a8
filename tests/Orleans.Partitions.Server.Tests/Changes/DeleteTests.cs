namespace Orleans.Partitions.Server.Tests.Changes;

public sealed class DeleteTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly string[] Filters =
    [
        "At < '2025-03-02'",
        "At >= '2025-03-05' AND At < '2025-03-05 23:59:59.999999'",
        $"Shop = '{Sale.Chain}1'",
        $"Shop > '{Sale.Chain}3'",
        "Price < 20",
        "Id BETWEEN 100 AND 299 OR At IS NULL",
        "Id = -1",
        "NOT Price > 90",
        $"Shop LIKE '{Sale.Chain[..10]}%'",
    ];

    [Theory]
    [InlineData("day:At", "hash:Id", null)]
    [InlineData("value:Shop", null, "Price:desc")]
    [InlineData("range:Price", null, null)]
    public async Task Delete_LeavesTheRowsThatDuckDbLeaves(string by, string thenBy, string sortBy)
    {
        var layout = new LayoutOptions
        {
            By = by,
            ThenBy = thenBy,
            SortBy = sortBy?.Split(','),
            Count = by.StartsWith("value", StringComparison.Ordinal) ? null : 3,
        };
        var table = store.NewTable();
        var manual = new TableOptions
        {
            Layout = layout,
            Settings = new() { Upkeep = "manual" },
        };
        await table.LoadAsync(Sale.Varied(0, 1000), new LoadOptions { Table = manual });
        await table.AppendAsync(Sale.Varied(1000, 200));

        foreach (var filter in Filters)
        {
            var before = await store.SqlAsync(table);
            var condition = filter.Replace("At ", "\"At\" ");
            var matching = Duck.Scalar<long>($"SELECT count_if({condition}) FROM {before}");

            var counted = await table.DeleteAsync(filter, new DeleteOptions { DryRun = true });
            var result = await table.DeleteAsync(filter);

            Assert.Equal((matching, matching), (counted.RemovedRows, result.RemovedRows));
            Assert.Equal(matching > 0 ? counted.Version : null, result.VersionWithRemovedRows);
            Duck.AssertSameRows($"FROM {before} WHERE ({condition}) IS NOT TRUE", await store.SqlAsync(table));
        }

        Assert.Empty((await table.VerifyAsync()).Problems);
    }

    [Fact]
    public async Task Delete_KeepsTheOrderOfTheOtherRows()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 100), new LayoutOptions { Count = 1 });
        await table.AppendAsync(Ids.Rows(100, 100));
        await table.AppendAsync(Ids.Rows(200, 100));

        await table.DeleteAsync("id IN (5, 150)");
        await table.SettleAsync();

        var rows = await Batches.RowsAsync(await table.ReadAsync());
        Assert.Equal(Enumerable.Range(0, 300).Except([5, 150]), rows.Select(row => (int)(long)row[0]));
    }

    [Fact]
    public async Task DeleteSentAgainUnderItsWriter_LeavesLaterRows_EvenIfItMatchedNone()
    {
        var table = await store.LoadAsync(Sale.Rows(Sale.On(1, 1), Sale.On(1, 2)), new LayoutOptions());
        var first = new DeleteOptions { Writer = "erasure", Sequence = 1 };
        var second = first with { Sequence = 2 };
        await table.DeleteAsync("Id = 1", first);
        await table.DeleteAsync("Id = 3", second);
        await table.AppendAsync(Sale.Rows(Sale.On(1, 1), Sale.On(1, 3)));

        ChangeSummary[] repeats = [await table.DeleteAsync("Id = 1", first), await table.DeleteAsync("Id = 3", second)];

        Assert.All(repeats, repeat => Assert.Equal((true, 0), (repeat.WasRepeat, repeat.RemovedRows)));
        Assert.Equal(new long[] { 1, 2, 3 }, await Sale.IdsAsync(table));
        await Assert.ThrowsAsync<TableConflictException>(() =>
            table.DeleteAsync("Id = 2", first with { Sequence = 4 })
        );
    }

    [Fact]
    public async Task ErasureRecipe_LeavesTheValueInNoDataFile_AndAParameterOutOfTheLog()
    {
        const string Person = "maria@example.org";
        var table = store.NewTable();
        var sales = Sale.Rows(Sale.On(1, 1, "a"), Sale.On(1, 2, Person), Sale.On(1, 3, "z"));
        await table.LoadAsync(sales, new LoadOptions { Table = new() { Compression = Codec.None } });
        Assert.NotEmpty(FilesThatName(Person));

        var options = new DeleteOptions { Parameters = new Dictionary<string, object> { ["who"] = Person } };
        await table.DeleteAsync("Shop = @who", options);
        await table.SettleAsync();
        await table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero });

        Assert.Empty(FilesThatName(Person));
        Assert.Equal(new long[] { 1, 3 }, await Sale.IdsAsync(table));

        List<string> FilesThatName(string text) =>
            [
                .. Directory
                    .EnumerateFiles(store.FolderOf(table), "*", SearchOption.AllDirectories)
                    .Where(file => Path.GetExtension(file) is ".parquet" or ".json")
                    .Where(file => !file.Contains("_partitions") && File.ReadAllText(file).Contains(text)),
            ];
    }

    [Theory]
    [InlineData("", typeof(InvalidOptionException))]
    [InlineData("Id = @missing", typeof(InvalidOptionException))]
    [InlineData("Shopp = 'a'", typeof(InvalidInputException))]
    public async Task BadFilter_IsRefused_AndRemovesNothing(string filter, Type error)
    {
        var table = await store.LoadAsync(Sale.Rows(Sale.On(1, 1)), new LayoutOptions());

        await Assert.ThrowsAsync(error, () => table.DeleteAsync(filter));

        Assert.Equal(1, (await table.DescribeAsync()).Rows);
    }
}
