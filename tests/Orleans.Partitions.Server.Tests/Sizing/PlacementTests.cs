using static Orleans.Partitions.Server.Tests.Sizing.SizedTable;

namespace Orleans.Partitions.Server.Tests.Sizing;

public class PlacementTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly int[] FiveKeys = [.. Enumerable.Range(0, 25).Select(row => row / 5 + 1)];

    private readonly SizedTable _table = new(store);

    [Fact]
    public async Task JavaHashWithMorePartitionsThanKeys_ListsThemAllAndWritesFiveFiles()
    {
        var loaded = await _table.LoadAsync(Keyed(FiveKeys), new() { By = "java-hash:key", Count = 1_000 });

        Assert.Equal([0, 5, 5, 5, 5, 5, .. new long[994]], Rows(loaded));
        Assert.Equal(5, loaded.Partitions.Sum(partition => partition.Files.Count));
        Assert.Contains("fewer distinct keys", Assert.Single(loaded.Warnings));
    }

    [Fact]
    public async Task RangeWithMorePartitionsThanKeys_MakesOneForEachKey() =>
        Assert.Equal(
            [5, 5, 5, 5, 5],
            Rows(await _table.LoadAsync(Keyed(FiveKeys), new() { By = "range:key", Count = 1_000 }))
        );

    [Fact]
    public async Task RangeWithBounds_UsesThem() =>
        Assert.Equal(
            [1, 1, 3],
            Rows(
                await _table.LoadAsync(
                    Keyed([1, 201, 420, 460, 600]),
                    new() { By = "range:key", Bounds = ["200", "400"] }
                )
            )
        );

    [Fact]
    public async Task Label_ReadsBackGroupedAndInInputOrder()
    {
        await _table.LoadAsync(
            Batches.Of(("age", new[] { 20, 30, 24, 56, 34 }), ("flag", new[] { 0, 1, 0, 0, 1 })),
            new() { By = "label:flag" }
        );

        Assert.Equal(
            [20, 24, 56, 30, 34],
            (await Batches.RowsAsync(await _table.Sdk.ReadAsync())).Select(row => (int)row[0])
        );
    }

    [Fact]
    public async Task Value_GivesEachKeyItsPartition() =>
        Assert.Equal(
            [3, 2],
            Rows(await _table.LoadAsync(Keyed(["A", "A", "toto", "A", "toto"]), new() { By = "value:key" }))
        );

    [Fact]
    public async Task ValueOnAUniqueColumn_IsRefusedAndLeavesNoTable()
    {
        using var folder = new TempFolder();
        Duck.Execute($"COPY (SELECT range AS key FROM range(3000000)) TO {Duck.Quote(folder["unique.parquet"])}");

        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            _table.LoadAsync(InputFiles.Open([folder["unique.parquet"]]), new() { By = "value:key" })
        );

        Assert.Contains("Use hash:key", error.Message);
        Assert.False(await _table.Sdk.ExistsAsync());
    }

    [Fact]
    public async Task RoundRobin_DiffersByAtMostOneRowAfterLoadsAppendsAndARepartition()
    {
        await _table.LoadAsync(Counting(100), new() { By = "round-robin", Count = 7 });
        await _table.LoadAsync(Counting(10, 100), new());
        await _table.AppendAsync(Counting(4, 110));
        Assert.Equal([17, 17, 16, 16, 16, 16, 16], Rows(await _table.SettleAsync()));

        await _table.Sdk.RepartitionAsync(new() { Count = 5 });
        Assert.Equal([23, 23, 23, 23, 22], Rows(await _table.SettleAsync()));
    }

    [Fact]
    public async Task RoundRobinWithMaxRows_RoundsTheCountUp() =>
        Assert.Equal(
            Enumerable.Repeat(91L, 11),
            Rows(
                await _table.LoadAsync(
                    Counting(1_001),
                    new()
                    {
                        By = "round-robin",
                        Band = new() { MaxRows = 100 },
                    }
                )
            )
        );

    [Fact]
    public async Task RangesOverDistinctKeys_AreWithinOnePercentOfEqualAndTheSameForAnyOrder()
    {
        var (keys, layout) = (Numbers(100_000), new LayoutOptions { By = "range:key", Count = 9 });
        var rising = await _table.LoadAsync(Keyed(keys), layout);
        new Random(1).Shuffle(keys);
        var shuffled = await new SizedTable(store).LoadAsync(Keyed(keys), layout);

        Assert.All(Rows(rising), rows => Assert.InRange(rows, 11_000, 11_222));
        Assert.Equal(
            rising.Partitions.Select(partition => (partition.Region, partition.Rows)),
            shuffled.Partitions.Select(partition => (partition.Region, partition.Rows))
        );
    }

    [Theory]
    [InlineData("range:key")]
    [InlineData("value:key")]
    [InlineData("none")]
    public async Task Coalesce_JoinsNeighboursInOrderIntoAFixedLayout(string by)
    {
        await _table.LoadAsync(Keyed(Numbers(1_000).Select(id => id / 100)), new() { By = by, Band = SmallBand });
        await _table.Sdk.CoalesceAsync(3);
        var coalesced = await _table.SettleAsync();

        Assert.Equal([300, 300, 400], Rows(coalesced));
        Assert.Null(coalesced.Band);
        Assert.Equal(
            Numbers(1_000),
            (await Batches.RowsAsync(await _table.Sdk.ReadAsync())).Select(row => (long)row[0])
        );
    }

    private static List<long> Rows(TableDescription table) => [.. table.Partitions.Select(partition => partition.Rows)];
}
