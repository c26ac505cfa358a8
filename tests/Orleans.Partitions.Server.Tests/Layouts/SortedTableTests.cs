using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Server.Tests.Layouts;

/// <summary>Tables with an order. DuckDB checks each file, and sorts the rows that a read should give.</summary>
public class SortedTableTests(TestStore store) : IClassFixture<TestStore>
{
    // Ids rise as rows arrive, so they show whether ties have kept that order.
    private const string ByWordAndScore = "word NULLS FIRST, score DESC NULLS LAST, id";
    private static readonly string[] WordAndScore = ["word", "score:desc"];

    [Theory]
    [InlineData("hash:word")]
    [InlineData("range:score")]
    [InlineData("value:kind")]
    [InlineData("day:day")]
    public async Task EveryFileIsSorted_ThroughLoadsDrainsSplitsAndMerges(string by)
    {
        var layout = new LayoutOptions
        {
            By = by,
            SortBy = WordAndScore,
            Band = new() { MaxRows = 900 },
        };
        var table = await store.LoadAsync(Rows(0, 3000), layout);
        await AssertSortedAsync(store, table, ByWordAndScore, rows: 3000);

        await table.AppendAsync(Rows(3000, 200));
        await table.SettleAsync();
        await table.LoadAsync(Rows(3200, 2800));
        await table.SettleAsync();
        await AssertSortedAsync(store, table, ByWordAndScore, rows: 6000);

        await table.RepartitionAsync(
            new()
            {
                Band = new() { MinRows = 2000, MaxRows = 6000 },
            }
        );
        await AssertSortedAsync(store, table, "word NULLS FIRST, score DESC NULLS LAST", rows: 6000);
    }

    [Fact]
    public async Task WithLittleMemory_RunsSpillAndAreMerged()
    {
        await using var small = new TestStore(options => options.MemoryBytes = 4 << 20);

        var table = await small.LoadAsync(
            Rows(0, 200_000),
            new()
            {
                By = "hash:id",
                Count = 2,
                SortBy = WordAndScore,
            }
        );
        await table.LoadAsync(Rows(200_000, 20_000));
        await table.SettleAsync();

        await AssertSortedAsync(small, table, ByWordAndScore, rows: 220_000);
        await AssertReadAsync(small, table, new() { OrderBy = [.. WordAndScore] }, "merged");
    }

    [Theory]
    [InlineData("hash:word")]
    [InlineData("round-robin")]
    public async Task Repartition_AddsChangesAndRemovesTheOrder(string by)
    {
        var table = await store.LoadAsync(Rows(0, 2000), new() { By = by, Count = 3 });

        await table.RepartitionAsync(new() { SortBy = WordAndScore });
        await AssertSortedAsync(store, table, "word NULLS FIRST, score DESC NULLS LAST", rows: 2000);
        Assert.Equal(WordAndScore, (await table.DescribeAsync()).SortBy);

        await table.RepartitionAsync(new() { SortBy = ["id:desc"] });
        await table.RepartitionAsync(new() { Count = 2 });
        await AssertSortedAsync(store, table, "id DESC", rows: 2000);

        var files = await store.SqlAsync(table);
        await table.RepartitionAsync(new() { SortBy = ["ID desc"] });
        await table.RepartitionAsync(new() { SortBy = [] });
        Assert.Equal(files, await store.SqlAsync(table));
        Assert.Null((await table.DescribeAsync()).SortBy);
    }

    [Fact]
    public async Task Verify_FindsAFileThatIsNotInItsStatedOrder()
    {
        var table = await store.LoadAsync(
            Rows(0, 100),
            new()
            {
                By = "hash:id",
                Count = 1,
                SortBy = ["id"],
            }
        );
        var log = Path.Combine(store.FolderOf(table), "_delta_log");
        var entry = await File.ReadAllLinesAsync(Path.Combine(log, $"{0:D20}.json"));
        var add = Assert.Single(entry, line => line.StartsWith("{\"add\"", StringComparison.Ordinal));
        var next = Path.Combine(log, $"{(await table.DescribeAsync()).Version + 1:D20}.json");
        await File.WriteAllLinesAsync(log + ".tmp", [add.Replace("id:asc", "id:desc", StringComparison.Ordinal)]);
        File.Move(log + ".tmp", next);

        var problem = Assert.Single((await table.VerifyAsync()).Problems);

        Assert.EndsWith("is not in its stated order, id:desc.", problem, StringComparison.Ordinal);
    }

    [Fact]
    public async Task AnOrderOfNoColumn_IsRefused()
    {
        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            store.LoadAsync(Rows(0, 10), new() { By = "hash:id", SortBy = ["wrod"] })
        );

        Assert.Contains("Did you mean 'word'?", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task OrderBy_MergesMoreFilesThanItCanOpen_AndSortsPendingRows()
    {
        var table = await store.LoadAsync(
            Rows(0, 5000),
            new()
            {
                By = "hash:id",
                Count = 70,
                SortBy = WordAndScore,
            }
        );
        await AssertReadAsync(store, table, new() { OrderBy = WordAndScore }, "so they are merged");
        await AssertReadAsync(store, table, new() { OrderBy = ["word:desc"] }, "sorted");

        await table.AppendAsync(Rows(5000, 300));

        await AssertReadAsync(store, table, new() { OrderBy = WordAndScore, Where = "kind = 1" }, "merged");
        await AssertReadAsync(store, table, new() { OrderBy = ["word"], Limit = 700 }, "merged");
    }

    [Theory]
    [InlineData("day")]
    [InlineData("day:desc")]
    public async Task OrderBy_WithALimit_ReadsOnlyTheFirstFiles(string order)
    {
        var table = await store.LoadAsync(Rows(0, 2000), new() { By = "day:day", SortBy = [order, "id"] });

        await AssertReadAsync(store, table, new() { OrderBy = [order, "id"] }, "merged");
        var read = await AssertReadAsync(store, table, new() { OrderBy = [order, "id"], Limit = 450 }, "merged");

        Assert.Equal(2, read.FilesRead);
    }

    [Fact]
    public async Task ALookup_ReadsLittleOfALargeFile()
    {
        var random = new Random(1);
        var keys = Enumerable.Range(0, 1_000_000).Select(_ => random.NextInt64()).ToArray();
        var rows = RowSource.From(Batches.Of(("key", keys), ("id", Arrays.Sequence(keys.Length))));
        var table = await store.LoadAsync(
            rows,
            new()
            {
                By = "hash:key",
                Count = 1,
                SortBy = ["key"],
            }
        );

        var found = await table.ReadAsync(new() { Where = $"key = {keys[77]}" });

        Assert.Equal([keys[77], 77], Assert.Single(await Batches.RowsAsync(found)));
        Assert.InRange(found.Explanation.BytesRead, 1, found.Explanation.TableBytes / 12);
    }

    private static RowSource Rows(int firstId, int count)
    {
        string[] words =
        [
            null,
            "",
            "a",
            "ab",
            "B",
            "é",
            .. Enumerable.Range(0, 40).Select(word => $"a long word {word}"),
        ];
        double?[] scores =
        [
            null,
            double.NaN,
            double.NegativeInfinity,
            .. Enumerable.Range(-9, 19).Select(n => n / 2.0),
        ];
        var random = new Random(firstId);
        var ids = Enumerable.Range(firstId, count).ToArray();
        var batch = Batches.Of(
            ("id", ids),
            ("word", random.GetItems(words, count)),
            ("score", random.GetItems(scores, count)),
            ("kind", ids.Select(id => id % 3).ToArray()),
            ("day", ids.Select(id => new DateOnly(2024, 1, 1).AddDays(id % 5)).ToArray())
        );
        return RowSource.From(batch);
    }

    private static async Task AssertSortedAsync(TestStore store, IPartitionTable table, string orderSql, int rows)
    {
        var description = await table.DescribeAsync();
        var files = TestStore.Sql(store.FolderOf(table), description);
        var misplaced = Duck.Scalar<long>(
            $"""
            SELECT count(*) FROM (
                SELECT file_row_number AS place, row_number() OVER (
                    PARTITION BY filename ORDER BY {orderSql}, file_row_number) - 1 AS sorted_place
                FROM {files})
            WHERE place <> sorted_place
            """
        );

        Assert.Equal(0, misplaced);
        Assert.Equal(0, description.PendingRows);
        Duck.AssertSameRows($"SELECT range::INT FROM range({rows})", $"SELECT id FROM {files}");
        Assert.Empty((await table.VerifyAsync()).Problems);
    }

    /// <summary>Checks the keys of a read's rows, in order, and that no row comes twice.</summary>
    private static async Task<QueryExplanation> AssertReadAsync(
        TestStore store,
        IPartitionTable table,
        ReadOptions options,
        string plan
    )
    {
        string[] keys = [.. options.OrderBy.Select(key => key.Split(':')[0])];
        var order = options.OrderBy.Select(key =>
            key.Split(':') is [var name, _] ? $"{name} DESC NULLS LAST" : $"{key} NULLS FIRST"
        );
        var expected = Duck.Query(
            $"SELECT {string.Join(',', keys)} FROM {await store.SqlAsync(table)} WHERE {options.Where ?? "true"} "
                + $"ORDER BY {string.Join(',', order)} LIMIT {options.Limit ?? int.MaxValue}"
        );

        string[] columns = [.. keys.Union(["id"])];
        var result = await table.ReadAsync(options with { Columns = columns });
        var rows = await Batches.RowsAsync(result);

        Assert.Equal(expected.Select(Text), rows.Select(row => Text(row[..keys.Length])));
        Assert.Equal(rows.Length, rows.DistinctBy(row => row[^1]).Count());
        Assert.Contains(plan, result.Explanation.Plan, StringComparison.Ordinal);
        return result.Explanation;

        static string Text(object[] row) => string.Join('|', row.Select(value => value ?? "NULL"));
    }
}
