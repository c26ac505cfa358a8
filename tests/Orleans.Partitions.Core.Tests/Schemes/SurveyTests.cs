using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Tests.Planning;
using static Orleans.Partitions.Core.Tests.Planning.Rows;

namespace Orleans.Partitions.Core.Tests.Schemes;

/// <summary>Planning from more keys than a survey holds at once.</summary>
public class SurveyTests
{
    private const int Many = 120_000;

    [Theory]
    [InlineData("counting")]
    [InlineData("exponential")]
    [InlineData("cluster and outliers")]
    [InlineData("long shared prefix")]
    public async Task RangesOverDistinctKeys_AreWithinOnePercentOfEqualAndTheSameForAnyOrder(string shape)
    {
        var random = new Random(3);
        var rising = Numbers(Many);
        var shuffled = rising.OrderBy(_ => random.Next()).ToArray();
        var tables = new List<SimulatedTable>();
        foreach (var (order, batchRows) in new[] { (rising, 50_000), (shuffled, 7_001) })
        {
            var rows = shape switch
            {
                "counting" => Keyed(order),
                "exponential" => Keyed(order.Select(key => Math.Exp(key / 1_000.0) * (key % 2 * 2 - 1))),
                "cluster and outliers" => Keyed(order.Select(key => key % 2 == 0 ? key : key << 40)),
                _ => Keyed(order.Select(key => $"https://example.org/{(key % 3 == 0 ? "a/long/way/down/" : "")}{key}")),
            };
            tables.Add(await SimulatedTable.OfAsync(Fixed("range:key", 37), rows, batchRows: batchRows));
        }

        Assert.Equal(37, tables[0].PartitionRows.Count);
        Assert.All(tables[0].PartitionRows, rows => Assert.InRange(rows, 0.99 * Many / 37, 1.01 * Many / 37));
        Assert.Equal(tables[0].Layout.Cells, tables[1].Layout.Cells);
        tables[1].AssertIntact(Many);
    }

    [Theory]
    [InlineData("range:key")]
    [InlineData("hash:key")]
    public async Task HotKeyAmongManyOthers_IsFoundByTheFirstLoad(string by)
    {
        var table = await SimulatedTable.OfAsync(
            Banded(by, new() { MaxRows = 5_000 }),
            Keyed(Numbers(Many).Select(id => id % 5 == 0 ? 60_001 : id))
        );

        Assert.Equal(0, await table.SettleAsync());
        Assert.All(table.Column("key").Where((_, index) => table.Words[index].Contains("piece")), keys =>
            Assert.Equal([60_001L], keys.Distinct())
        );
        Assert.Equal(5, table.Words.Count(words => words.Contains("piece")));
    }

    [Fact]
    public async Task RowsAfterAHeavyKey_AreSharedOutEvenly()
    {
        var table = await SimulatedTable.OfAsync(
            Fixed("range:key", 5),
            Keyed(Numbers(1_000).Select(id => Math.Max(599, id)))
        );

        Assert.Equal([600, 100, 100, 100, 100], table.PartitionRows);
    }

    [Theory]
    [InlineData("hash:key", 64, null, 0)]
    [InlineData("range:key", 64, null, 1)]
    [InlineData("hash:key", null, 10_000L, 2)]
    [InlineData("range:key", null, 10_000L, 1)]
    [InlineData("round-robin", null, 10_000L, 1)]
    public async Task OrdinaryKeys_CostAtMostOnePassBesidesCounting(string by, int? count, long? maxRows, int passes)
    {
        var source = new Generated(30, row => row);
        await PlanAsync(
            new LayoutOptions
            {
                By = by,
                Count = count,
                Band = new SizeBand { MaxRows = maxRows },
            },
            source
        );

        Assert.Equal(passes * 30, source.BatchesRead);
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    public async Task RowsThatFitOnePartition_AreNotSurveyed(string by)
    {
        var source = new Generated(30, row => row);
        await PlanAsync(new LayoutOptions { By = by }, source);

        Assert.Equal(0, source.BatchesRead);
    }

    [Fact]
    public async Task ValueOnAUniqueColumn_IsRefusedFromItsFirstRows()
    {
        var source = new Generated(100_000, row => row);
        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            PlanAsync(
                new()
                {
                    By = "value:key",
                    Band = new() { MaxBytes = 1 << 30 },
                },
                source
            )
        );

        Assert.Contains("Use hash:key", error.Message);
        Assert.Equal(11, source.BatchesRead);
    }

    [Fact]
    public async Task ValueOnFewKeys_IsPlannedFromOneBatch()
    {
        var source = new Generated(1_000, row => row % 229);
        await PlanAsync(new() { By = "value:key" }, source);

        Assert.Equal(1, source.BatchesRead);
    }

    [Fact]
    public async Task TooManyValuesLateInTheInput_AreRefusedByTheRouter()
    {
        var keys = Numbers(Limits.Partitions + 10_001).Select(row => Math.Max(row, 10_000));

        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            SimulatedTable.OfAsync(new() { By = "value:key" }, Keyed(keys), batchRows: 10_000)
        );
        Assert.Contains("Use hash:key", error.Message);
    }

    [Fact]
    public async Task ValueThatIsTooLongForTheLog_IsRefusedByRow()
    {
        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            SimulatedTable.OfAsync(new() { By = "value:key" }, Keyed(["a", new string('b', 9_000)]))
        );

        Assert.StartsWith("Row 2 has a key of", error.Message);
    }

    [Theory]
    [InlineData("none")]
    [InlineData("round-robin")]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    public async Task BandThatNeedsTooManyPartitions_IsRefused(string by)
    {
        var error = await Assert.ThrowsAsync<InvalidOptionException>(() =>
            PlanAsync(Banded(by, new() { MaxRows = 1 }), new Generated(15, row => row))
        );

        Assert.Contains("about 150,000 partitions, and the limit is 100,000", error.Message);
    }

    private static Task<WriteRouting> PlanAsync(LayoutOptions options, Generated rows) =>
        LayoutPlanning.FirstLoadAsync(
            options,
            rows,
            some => Task.FromResult(Capacity.Measured(some.EstimatedRows.Value, 10 * some.EstimatedRows.Value)),
            Partitioners.None,
            default
        );

    /// <summary>Like a text file, it only guesses at its number of rows.</summary>
    private sealed class Generated(int batches, Func<long, long> keyOf) : RowSource
    {
        private const int BatchRows = 10_000;

        public override Schema Schema { get; } = Batches.Of(("key", Numbers(0))).Schema;

        public long Length => (long)batches * BatchRows;

        public int BatchesRead { get; private set; }

        internal override long? EstimatedRows => Length;

        internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
            ScanOptions scan,
            [EnumeratorCancellation] CancellationToken cancellationToken
        )
        {
            for (long batch = 0; batch < batches; batch++)
            {
                BatchesRead++;
                yield return Batches.Of(("key", Numbers(BatchRows, batch * BatchRows).Select(keyOf).ToArray()));
            }
        }
    }
}
