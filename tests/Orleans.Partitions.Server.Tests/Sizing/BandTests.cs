using Apache.Arrow;
using static Orleans.Partitions.Server.Tests.Sizing.SizedTable;

namespace Orleans.Partitions.Server.Tests.Sizing;

public class BandTests(TestStore store) : IClassFixture<TestStore>
{
    private readonly SizedTable _table = new(store);

    [Fact]
    public async Task RowsThatCompressUnevenly_SettleByRealFileLength()
    {
        var bytes = Enumerable.Repeat((byte)'a', 4_000 << 10).ToArray();
        new Random(1).NextBytes(bytes.AsSpan(0, 2_000 << 10));
        var rows = Keyed(bytes.Chunk(1 << 10));
        await _table.LoadAsync(
            rows,
            new()
            {
                By = "range:id",
                Band = new() { MinBytes = 64 << 10, MaxBytes = 256 << 10 },
            }
        );
        var settled = await _table.SettleAsync();

        Assert.InRange(settled.Partitions.Count, 8, 32);
        await _table.AssertIntactAsync(rows);
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("round-robin")]
    [InlineData("none")]
    public async Task TwoHundredSmallAppends_SettleOnceAndForAll(string by)
    {
        await _table.CreateAsync(Counting(1).Schema, by, SmallBand);
        await Parallel.ForAsync(0, 200, new ParallelOptions { MaxDegreeOfParallelism = 4 }, async (append, _) =>
            await _table.AppendAsync(Counting(10, append * 10))
        );

        Assert.Equal((await _table.SettleAsync()).Version, (await _table.SettleAsync()).Version);
        await _table.AssertIntactAsync(Counting(2_000));
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    public async Task TableGrownFromEmptyByAppends_SettlesWithOverAHundredPartitions(string by)
    {
        await _table.CreateAsync(Counting(1).Schema, by, SmallBand);
        for (var append = 0; append < 150; append++)
        {
            await _table.AppendAsync(Counting(70, append * 70));
        }

        Assert.InRange((await _table.SettleAsync()).Partitions.Count, 105, 420);
        await _table.AssertIntactAsync(Counting(10_500));
    }

    [Fact]
    public async Task FourWritersToFiveValues_SettleToOneFileEach()
    {
        RecordBatch[] sent =
        [
            .. Enumerable.Range(0, 20).Select(append => Keyed(Enumerable.Repeat(append % 5, 10), append * 10)),
        ];
        await _table.CreateAsync(sent[0].Schema, "value:key", SmallBand);
        await Task.WhenAll(
            sent.Chunk(5)
                .Select(async writer =>
                {
                    foreach (var rows in writer)
                    {
                        await _table.AppendAsync(rows);
                    }
                })
        );

        Assert.Equal([40, 40, 40, 40, 40], (await _table.SettleAsync()).Partitions.Select(partition => partition.Rows));
        await _table.AssertIntactAsync(sent);
    }

    [Fact]
    public async Task HotValue_BecomesPiecesThatAFilterReadsAsOne()
    {
        var rows = Keyed(Enumerable.Range(0, 1_003).Select(id => id < 1_000 ? "a" : "b"));
        await _table.LoadAsync(rows, new() { By = "value:key", Band = SmallBand });

        Assert.Equal(
            10,
            (await _table.SettleAsync()).Partitions.Count(partition =>
                partition.Region.StartsWith("key = 'a'", StringComparison.Ordinal)
            )
        );
        Assert.Equal(
            1_000,
            (await Batches.RowsAsync(await _table.Sdk.ReadAsync(new ReadOptions { Where = "key = 'a'" }))).Length
        );
        await _table.AssertIntactAsync(rows);
    }

    [Theory]
    [InlineData("hash:key", true)]
    [InlineData("hash:key", false)]
    [InlineData("range:key", true)]
    [InlineData("range:key", false)]
    public async Task OneKeyWithMostRows_StaysWithinTheMaximumAndSplittingStops(string by, bool inFirstLoad)
    {
        RecordBatch[] sent = [Counting(100), Keyed(Enumerable.Repeat(50L, 900), 100)];
        await _table.LoadAsync(
            RowSource.From(sent[0].Schema, inFirstLoad ? sent : sent[..1]),
            new() { By = by, Band = SmallBand }
        );
        var loaded = inFirstLoad ? await _table.Sdk.DescribeAsync() : await _table.LoadAsync(sent[1], new());

        Assert.All(loaded.Partitions, partition => Assert.InRange(partition.Rows, 0, 100));
        Assert.InRange((await _table.SettleAsync()).Partitions.Count, 11, 22);
        await _table.AssertIntactAsync(sent);
    }

    [Fact]
    public async Task RowsAddedInsideOneRange_RewriteOnlyThatRange()
    {
        RecordBatch[] sent =
        [
            Keyed(Numbers(4_000).Select(id => id * 10)),
            Keyed(Numbers(100).Select(row => 20_001 + row * 9), 4_000),
        ];
        await _table.LoadAsync(sent[0], new() { By = "range:key", Band = SmallBand });
        var before = await _table.SettleAsync();
        await _table.AppendAsync(sent[1]);
        var after = await _table.SettleAsync();

        Assert.Equal(before.Partitions[20].Files, Files(before).Except(Files(after)));
        await _table.AssertIntactAsync(sent);

        static IEnumerable<string> Files(TableDescription table) =>
            table.Partitions.SelectMany(partition => partition.Files);
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("round-robin")]
    public async Task BandChangedWhileAppending_SettlesEachTime(string by)
    {
        await _table.LoadAsync(Counting(800), new() { By = by, Band = SmallBand });
        await _table.AppendAsync(Counting(200, 800));
        var rows = 1_000;
        foreach (
            var band in new SizeBand[]
            {
                new() { MinRows = 5, MaxRows = 20 },
                new() { MinRows = 100, MaxRows = 400 },
            }
        )
        {
            // The writer stops only when the change is done, so neither can be waiting for the other.
            var change = _table.Sdk.RepartitionAsync(new() { Band = band });
            do
            {
                await _table.AppendAsync(Counting(1, rows++));
            } while (!change.IsCompleted);

            await change;
            Assert.Equal(band, (await _table.SettleAsync()).Band);
            await _table.AssertIntactAsync(Counting(rows));
        }
    }
}
