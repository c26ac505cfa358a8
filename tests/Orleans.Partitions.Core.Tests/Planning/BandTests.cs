using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using static Orleans.Partitions.Core.Tests.Planning.Rows;

namespace Orleans.Partitions.Core.Tests.Planning;

public class BandTests
{
    public static TheoryData<string> Schemes =>
        ["hash:key", "java-hash:key", "range:key", "value:key", "label:key", "round-robin", "none"];

    [Theory]
    [MemberData(nameof(Schemes))]
    public async Task FirstLoadWithABandInRows_WritesEachRowOnceAndIsSettled(string by)
    {
        var table = await SimulatedTable.OfAsync(Banded(by), Skewed(20_000));

        Assert.Equal(0, await table.SettleAsync());
        table.AssertIntact(20_000);
        table.AssertSettled();
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public async Task FirstLoadWithABandInBytes_WritesNearlyEveryRowOnce(string by)
    {
        var table = await SimulatedTable.OfAsync(
            Banded(by, new SizeBand { MinBytes = 4_000, MaxBytes = 16_000 }),
            Skewed(100_000)
        );
        await table.SettleAsync();

        table.AssertSettled();
        Assert.InRange(table.RowsWritten, 100_000, 110_000);
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("round-robin")]
    public async Task RowsThatWeighMoreOnceScattered_AreStillWrittenOnce(string by)
    {
        // As under delta encoding, an id is cheap when it follows the one before.
        var table = await SimulatedTable.OfAsync(
            Banded("range:key", new() { MaxBytes = 10_000 }),
            Counting(20_000),
            file => Ids(file).Zip(Ids(file).Skip(1)).Sum(pair => pair.Second == pair.First + 1 ? 2 : 5)
        );
        await table.RepartitionAsync(new LayoutOptions { By = by });
        await table.SettleAsync();
        await table.LoadAsync(Counting(20_000), overwrite: true);

        table.AssertSettled();
        Assert.Equal(3 * 20_000, table.RowsWritten);
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("value:key")]
    public async Task FirstLoadWithABandInRows_GivesTheSameRegionsForAnyOrderAndBatching(string by)
    {
        var keys = Batches.Values(Skewed(5_000).Column("key")).Cast<long>().ToArray();
        var tables = await Task.WhenAll(
            SimulatedTable.OfAsync(Banded(by), Keyed(keys)),
            SimulatedTable.OfAsync(Banded(by), Keyed(keys.Order()), batchRows: 77),
            SimulatedTable.OfAsync(Banded(by), Keyed(keys.OrderDescending()), batchRows: 1_000)
        );

        Assert.All(tables, table =>
            Assert.Equal(tables[0].Words.Zip(tables[0].PartitionRows), table.Words.Zip(table.PartitionRows))
        );
    }

    [Fact]
    public async Task RoundRobinWithMaxRows_RoundsTheCountUp()
    {
        var table = await SimulatedTable.OfAsync(Banded("round-robin", new() { MaxRows = 100 }), Counting(1_001));

        Assert.Equal(Enumerable.Repeat(91L, 11), table.PartitionRows);
    }

    [Theory]
    [InlineData("round-robin")]
    [InlineData("range:key")]
    [InlineData("hash:key")]
    public async Task MinimumAlone_RoundsTheCountDown(string by)
    {
        var table = await SimulatedTable.OfAsync(Banded(by, new() { MinRows = 1_000 }), Counting(4_999));

        Assert.Equal(4, table.PartitionRows.Count);
        table.AssertSettled();
    }

    [Fact]
    public async Task MinimumAlone_ByHash_WritesNearlyEveryRowOnce()
    {
        var table = await SimulatedTable.OfAsync(Banded("hash:key", new() { MinRows = 100 }), Counting(20_000));

        table.AssertSettled();
        Assert.InRange(table.RowsWritten, 20_000, 21_000);
    }

    [Fact]
    public async Task RowsOfUnevenWeight_SettleByRealSize()
    {
        var band = new SizeBand { MinBytes = 64 << 10, MaxBytes = 256 << 10 };
        var table = await SimulatedTable.OfAsync(Banded("range:id", band), Counting(4_000), file =>
            500 + Ids(file).Sum(id => id < 2_000 ? 1_032 : 9)
        );
        await table.SettleAsync();

        table.AssertIntact(4_000);
        table.AssertSettled();
        Assert.True(table.PartitionRows[^1] >= 1_800);
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("round-robin")]
    [InlineData("none")]
    public async Task GrownFromEmptyByAppends_SettlesOnceAndForAll(string by)
    {
        var table = new SimulatedTable(Counting(1).Schema);
        await table.CreateAsync(Banded(by));
        for (var append = 0; append < 1_000; append++)
        {
            table.Append(Counting(10, append * 10));
            await table.RunAsync(new PlanContext { RootFilesPerDrain = 16 });
        }

        Assert.True(table.PartitionRows.Count >= 90, "Splits must not wait for the writers to stop.");
        await table.SettleAsync();
        table.AssertIntact(10_000);
        table.AssertSettled();
        Assert.True(table.PartitionRows.Count >= 100);
        Assert.Equal(0, await table.SettleAsync());
    }

    [Fact]
    public async Task None_KeepsInputOrderThroughDrainsCompactionsAndSplits()
    {
        var table = await SimulatedTable.OfAsync(Banded("none"), Counting(250));
        for (var append = 0; append < 300; append++)
        {
            table.Append(Counting(7, 250 + append * 7));
            await table.RunAsync(new PlanContext { RootFilesPerDrain = 1, IsQuiet = _ => append % 50 == 0 });
        }

        foreach (var most in new[] { 30, 7, 500 })
        {
            await table.RepartitionAsync(new LayoutOptions { Band = new() { MaxRows = most } });
            await table.SettleAsync();
            Assert.Equal(Numbers(2_350), table.Column("id").SelectMany(ids => ids).Cast<long>());
        }

        Assert.All(table.Manifest.Files, file => Assert.InRange(file.Order.Length, 1, 64));
    }

    [Fact]
    public async Task SmallAppendsToFewValues_SettleToOneFileEach()
    {
        var table = new SimulatedTable(Counting(1).Schema);
        await table.CreateAsync(Banded("value:key"));
        for (var writer = 0; writer < 4; writer++)
        {
            await table.LoadAsync(Keyed(Numbers(50).Select(row => row % 5), writer * 50));
        }

        await table.SettleAsync();
        table.AssertSettled();
        Assert.Equal([40, 40, 40, 40, 40], table.PartitionRows);
    }

    [Fact]
    public async Task HotValue_BecomesNumberedPieces()
    {
        var table = await SimulatedTable.OfAsync(
            Banded("value:key"),
            Keyed(Enumerable.Range(0, 1_003).Select(row => row < 1_000 ? "a" : "b"))
        );

        Assert.Equal(
            [.. Enumerable.Range(1, 10).Select(piece => $"key = 'a', piece {piece} of 10"), "key = 'b'"],
            table.Words
        );
        Assert.Distinct(table.Manifest.Partitions.Select(partition => partition.Id));
        table.AssertSettled();
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    public async Task HotKeyArrivingLater_IsSetApartAndSplittingStops(string by)
    {
        var table = await SimulatedTable.OfAsync(Banded(by), Counting(100));
        table.Append(Keyed(Enumerable.Repeat(50L, 900), 100));
        await table.SettleAsync();

        table.AssertIntact(1_000);
        table.AssertSettled();
        Assert.InRange(table.PartitionRows.Count, 11, 22);
        Assert.All(table.Column("key").Where((_, index) => table.Words[index].Contains("piece")), keys =>
            Assert.Equal([50L], keys.Distinct())
        );
    }

    [Fact]
    public async Task OtherKeysJoiningAnIndivisibleCell_AreSplitOffOnceItHasDoubled()
    {
        var table = await SimulatedTable.OfAsync(Banded("range:key"), Keyed(Enumerable.Repeat(-1L, 300)));
        table.Append(Counting(299, 300));
        await table.SettleAsync();
        Assert.Single(table.Layout.Cells);

        table.Append(Counting(1, 599));
        await table.SettleAsync();
        Assert.Equal(4, table.Layout.Cells.Count);
    }

    [Fact]
    public async Task RowsAddedInsideOneRange_RewriteOnlyThatRange()
    {
        var table = await SimulatedTable.OfAsync(Banded("range:key"), Keyed(Numbers(4_000).Select(id => id * 10)));
        var before = table.Manifest.Files.ToList();
        table.Append(Keyed(Numbers(100).Select(row => 20_001 + row * 9), 4_000));
        await table.SettleAsync();

        table.AssertSettled();
        Assert.Single(before.Except(table.Manifest.Files));
    }

    [Theory]
    [InlineData("range:key")]
    [InlineData("none")]
    public async Task JoinThatComesOutTooLarge_IsRefusedOnce(string by)
    {
        var table = await SimulatedTable.OfAsync(Banded(by, new() { MaxRows = 10 }), Counting(20), file =>
            file.Length * file.Length
        );
        await table.RepartitionAsync(
            new LayoutOptions
            {
                Band = new() { MinBytes = 150, MaxBytes = 300 },
            }
        );
        await table.SettleAsync();

        Assert.Equal(1, table.Refusals);
        Assert.Equal([10, 10], table.PartitionRows);
        table.AssertSettled();
    }

    [Fact]
    public async Task RowLargerThanTheMaximum_IsAPartitionOfItsOwn()
    {
        var table = await SimulatedTable.OfAsync(Banded("hash:key", new() { MaxBytes = 50 }), Keyed([1, 1, 2]));
        await table.SettleAsync();

        table.AssertSettled();
        Assert.Equal(3, table.PartitionRows.Count(rows => rows == 1));
    }

    [Fact]
    public async Task Streaming_WritesAFewTimesTheFinalTable()
    {
        var table = new SimulatedTable(Counting(1).Schema) { Weigh = file => 100 + 15L * file.Length };
        await table.CreateAsync(Fixed("hash:key", 64));
        var mostFiles = 0;
        for (var append = 0; append < 1_600; append++)
        {
            table.Append(Counting(100, append * 100));
            await table.RunAsync(new PlanContext { RootFilesPerDrain = 8, IsFillingFast = _ => true });
            mostFiles = Math.Max(
                mostFiles,
                table.Manifest.Placed.Values.Select(set => set.Files.Count).DefaultIfEmpty().Max()
            );
        }

        await table.SettleAsync();
        Assert.InRange((double)table.BytesWritten / table.Manifest.Bytes, 3, 6.5);
        Assert.InRange(mostFiles, 8, 32);
    }

    [Fact]
    public async Task Background_FinishesOffOnlyWhatHasGoneQuiet()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 2), Counting(100));
        await table.LoadAsync(Counting(100, 100));
        table.Append(Counting(1, 200));
        Assert.Empty(Planner.Plan(table.Manifest, new PlanContext()));

        await table.RunAsync(new PlanContext { IsQuiet = region => region.Cell != "1/2" });
        Assert.Equal([true, false], table.Manifest.Partitions.Select(partition => partition.Files.Count == 1));
        Assert.Equal(0, table.Manifest.PendingRows);
    }

    [Fact]
    public async Task Settling_DoesNotWaitForAppendsThatCameLater()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 1), Counting(100));
        await table.LoadAsync(Counting(100, 100));
        var late = new DataFile("late", Region.Root, 5, 50) { Added = 10 };
        var manifest = table.Manifest.With(table.Layout, [late], []);

        Assert.Equal(
            [Step.Drain],
            Planner
                .Plan(manifest, new PlanContext { Urgency = Urgency.Settle, SettleFrom = 10 })
                .Select(step => step.Operation)
        );
        Assert.Equal(
            [Step.Drain, Step.Compact],
            Planner
                .Plan(manifest, new PlanContext { Urgency = Urgency.Settle, SettleFrom = 9 })
                .Select(step => step.Operation)
        );
    }

    [Fact]
    public async Task RangeTableCreatedEmpty_TakesItsBoundsFromTheFirstRows()
    {
        var table = new SimulatedTable(Counting(1).Schema);
        await table.CreateAsync(Fixed("range:key", 4));
        table.AssertSettled();
        table.Append(Counting(100));
        await table.SettleAsync();

        Assert.Equal([25, 25, 25, 25], table.PartitionRows);
    }

    [Fact]
    public async Task Overwrite_PlansTheLayoutAfresh()
    {
        var table = await SimulatedTable.OfAsync(Banded("range:key"), Counting(1_000));
        await table.LoadAsync(Keyed(Numbers(300, 5_000)), overwrite: true);

        Assert.Equal([100, 100, 100], table.PartitionRows);
        table.AssertIntact(300);
    }

    private static RecordBatch Skewed(int rows)
    {
        var random = new Random(1);
        return Keyed(Enumerable.Range(0, rows).Select(_ => (long)Math.Pow(400, random.NextDouble())));
    }

    private static long[] Ids(RecordBatch file) => ((Int64Array)file.Column("id")).Values.ToArray();
}
