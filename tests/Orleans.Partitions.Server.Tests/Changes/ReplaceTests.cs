using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Server.Tests.Silos;

namespace Orleans.Partitions.Server.Tests.Changes;

public sealed class ReplaceTests : IAsyncDisposable
{
    private const string SecondDay = "At >= '2025-03-02' AND At < '2025-03-03'";

    private static readonly LayoutOptions ByDay = new() { By = "day:At" };
    private static readonly LoadOptions Partitions = new() { ReplacePartitions = true };

    private readonly WatchedTables _tables = new();

    /// <summary>Two sales on each of three days, and one with no time.</summary>
    private static RowSource Week =>
        Sale.Rows([.. Enumerable.Range(0, 6).Select(id => Sale.On(1 + (id / 2), id)), Sale.On(null, 6)]);

    [Theory]
    [InlineData(null)]
    [InlineData("hash:Id")]
    public async Task ReplacingADay_OrDeletingWholeDays_ReadsNoFile(string thenBy)
    {
        var table = await _tables.LoadAsync(Week, ByDay with { ThenBy = thenBy, Count = thenBy is null ? null : 2 });

        var byFilter = await table.LoadAsync(Sale.Rows(Sale.On(2, 10)), new LoadOptions { ReplaceWhere = SecondDay });
        var byInput = await table.LoadAsync(Sale.Rows(Sale.On(2, 20), Sale.On(4, 21)), Partitions);
        var deleted = await table.DeleteAsync(
            "At < '2025-03-02' OR At BETWEEN '2025-03-03' AND '2025-03-03 23:59:59.999999'"
        );
        var timeless = await table.DeleteAsync("At IS NULL");

        Assert.Empty(_tables.FilesRead);
        Assert.Equal(
            (2, 1, 4, 1),
            (byFilter.RemovedRows, byInput.RemovedRows, deleted.RemovedRows, timeless.RemovedRows)
        );
        Assert.Equal(new long[] { 20, 21 }, await Sale.IdsAsync(table));
        Assert.NotEmpty(_tables.FilesRead);
    }

    [Fact]
    public async Task ReplacingPartOfADay_ReadsThatDaysFileAlone()
    {
        var table = await _tables.LoadAsync(Week, ByDay);
        var secondDay = (await table.DescribeAsync()).Partitions.Single(day => day.Region.Contains("03-02"));

        var options = new LoadOptions { ReplaceWhere = "At >= '2025-03-02 23:50:00' AND At < '2025-03-03'" };
        await table.LoadAsync(Sale.Rows(Sale.On(2, 10)), options with { Wait = false });

        Assert.Equal(secondDay.Files, _tables.FilesRead.Distinct());
        Assert.Equal(new long[] { 0, 1, 3, 4, 5, 6, 10 }, await Sale.IdsAsync(table));
    }

    [Fact]
    public async Task ReplacePartitions_TakesTheirPendingRowsToo_AndThoseOfNull()
    {
        var table = await _tables.LoadAsync(Week, ByDay);
        await table.AppendAsync(Sale.Rows(Sale.On(1, 10), Sale.On(2, 11), Sale.On(null, 12), Sale.On(3, 13)));

        var result = await table.LoadAsync(
            Sale.Rows(Sale.On(2, 20), Sale.On(null, 21)),
            Partitions with
            {
                Wait = false,
            }
        );

        Assert.Equal((2, 5), (result.Rows, result.RemovedRows));
        Assert.Equal(new long[] { 0, 1, 4, 5, 10, 13, 20, 21 }, await Sale.IdsAsync(table));
    }

    [Fact]
    public async Task ReplacePartitions_OfCoalescedValues_KeepsTheValuesWithNoRowInTheInput()
    {
        var rows = RowSource.From(Batches.Of(("Id", new long[] { 1, 2, 3 }), ("Shop", new[] { "a", "b", "c" })));
        var table = await _tables.LoadAsync(rows, new LayoutOptions { By = "value:Shop" });
        await table.CoalesceAsync(1);
        var onlyB = new DictionaryArray(
            new DictionaryType(Int32Type.Default, StringType.Default, ordered: false),
            Batches.Column(new[] { 1, 1, 1, 1, 1 }),
            Batches.Column(new[] { "a", "b" })
        );
        var schema = new Schema([new("Id", Int64Type.Default, true), new("Shop", onlyB.Data.DataType, true)], null);
        using var input = new RecordBatch(schema, [Batches.Column(new long[] { 4, 5, 6, 7, 8 }), onlyB], 5);

        await table.LoadAsync(RowSource.From(input), Partitions);

        Assert.Equal(new long[] { 1, 3, 4, 5, 6, 7, 8 }, await Sale.IdsAsync(table));
    }

    [Fact]
    public async Task DoubtfulReplacement_IsRefused_AndChangesNothing()
    {
        var table = await _tables.LoadAsync(Week, ByDay);
        var hashed = await _tables.LoadAsync(Week, new LayoutOptions { By = "hash:Id" });
        var replace = new LoadOptions { ReplaceWhere = SecondDay };

        await AssertRefusedAsync("Row 2 of the input", table, Sale.Rows(Sale.On(2, 10), Sale.On(3, 11)), replace);
        await AssertRefusedAsync("At is null", table, Sale.Rows(Sale.On(null, 10)), replace);
        await AssertRefusedAsync("--allow-empty", table, Sale.Rows(), replace);
        await AssertRefusedAsync("Give one of them", table, Week, replace with { Overwrite = true });
        await AssertRefusedAsync("Use --replace-where", hashed, Week, Partitions);

        Assert.Equal(0, (await table.LoadAsync(Sale.Rows(), Partitions)).RemovedRows);
        Assert.Equal(2, (await table.LoadAsync(Sale.Rows(), replace with { AllowEmpty = true })).RemovedRows);
    }

    [Theory]
    [InlineData("empty.csv")]
    [InlineData("empty.parquet")]
    public async Task FileWithNoBytes_RemovesTheMatchingRows_OnlyIfThatIsAllowed(string name)
    {
        using var folder = new TempFolder();
        var table = await _tables.LoadAsync(Week, ByDay);
        var file = folder.Write(name, "");
        var replace = new LoadOptions { ReplaceWhere = SecondDay };

        await AssertRefusedAsync("may have failed", table, InputFiles.Open(file), replace);
        var result = await table.LoadAsync(InputFiles.Open(file), replace with { AllowEmpty = true });

        Assert.Equal(2, result.RemovedRows);
    }

    [Fact]
    [Trait("Suite", "Long")]
    public async Task Changes_WorkOnACluster()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 2);
        var table = await cluster.LoadAsync("sales", Week, ByDay with { Zone = "Europe/Lisbon", ThenBy = "hash:Id" });
        await table.AppendAsync(Sale.Rows(Sale.On(1, 10), Sale.On(2, 11)));

        await table.LoadAsync(Sale.Rows(Sale.On(2, 20)), Partitions);
        await table.LoadAsync(Sale.Rows(Sale.On(3, 4)), new LoadOptions { ReplaceWhere = "Id IN (0, 4)" });
        var deleted = await table.DeleteAsync("Id = 5");

        Assert.Equal(1, deleted.RemovedRows);
        Assert.Equal(new long[] { 1, 4, 6, 10, 20 }, await Sale.IdsAsync(table));
    }

    public ValueTask DisposeAsync() => _tables.DisposeAsync();

    private static async Task AssertRefusedAsync(
        string words,
        IPartitionTable table,
        RowSource rows,
        LoadOptions options
    )
    {
        var error = await Assert.ThrowsAnyAsync<PartitionsException>(() => table.LoadAsync(rows, options));

        Assert.Contains(words, error.Message);
        Assert.Equal(new long[] { 0, 1, 2, 3, 4, 5, 6 }, await Sale.IdsAsync(table));
    }
}
