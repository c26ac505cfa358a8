using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Tests.Streaming;

public sealed class ExactlyOnceTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly LayoutOptions Banded = new()
    {
        By = "range:id",
        Band = new SizeBand { MinRows = 25, MaxRows = 100 },
    };

    [Fact]
    public async Task DelayedBatch_SentAgainBeforeAndAfterARestart_AppearsOnce()
    {
        await using var own = new TestStore();
        var table = await WriteSixAsync(own);
        var release = new TaskCompletionSource();
        var delayed = table.AppendAsync(RowSource.From(Ids.Rows(0, 1).Schema, HeldBack()), Numbered(7));

        Assert.False((await table.AppendAsync(Ids.Rows(180, 30), Numbered(7))).WasRepeat);
        release.SetResult();
        Assert.Equal((true, 0), ((await delayed).WasRepeat, (await delayed).Rows));
        await table.SettleAsync();
        Assert.True((await table.DescribeAsync()).Partitions.Count > 2);
        await own.RestartAsync();
        table = own.Store.GetTable(table.Name);

        Assert.True((await table.AppendAsync(Ids.Rows(180, 30), Numbered(7))).WasRepeat);
        Assert.True(
            (await table.LoadAsync(Ids.Rows(180, 30), new LoadOptions { Writer = "w1", Sequence = 7 })).WasRepeat
        );
        await own.AssertHoldsAsync(table, 210);

        async IAsyncEnumerable<Apache.Arrow.RecordBatch> HeldBack()
        {
            await foreach (var batch in Ids.Rows(180, 30).ReadAsync())
            {
                yield return batch;
            }

            await release.Task;
        }
    }

    [Fact]
    public async Task WriterAtSix_HasEightRefusedAndSevenStored()
    {
        var table = await WriteSixAsync(store);

        var error = await Assert.ThrowsAsync<TableConflictException>(() =>
            table.AppendAsync(Ids.Rows(210, 30), Numbered(8))
        );
        await table.AppendAsync(Ids.Rows(180, 30), Numbered(7));

        Assert.Contains("Send 7 first", error.Message);
        await store.AssertHoldsAsync(table, 210);
    }

    [Fact]
    public async Task FiftyUnnamedAppendsAtOnce_AreAllStoredInFewerCommits()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 10), Banded);

        var results = await Task.WhenAll(
            Enumerable.Range(1, 50).Select(append => table.AppendAsync(Ids.Rows(10 * append, 10)))
        );

        Assert.All(results, result => Assert.Equal((10, false), (result.Rows, result.WasRepeat)));
        Assert.InRange(results.DistinctBy(result => result.Version).Count(), 1, 49);
        await store.AssertHoldsAsync(table, 510);
    }

    [Fact]
    public async Task CopiesOfOneBatchAtOnce_AreStoredOnce()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 10), Banded);

        var results = await Task.WhenAll(
            Enumerable.Range(0, 20).Select(_ => table.AppendAsync(Ids.Rows(10, 10), Numbered(1)))
        );

        Assert.Single(results, result => !result.WasRepeat);
        await store.AssertHoldsAsync(table, 20);
    }

    [Fact]
    public async Task Repeat_IsAnsweredOnlyOnceTheLogIsDurable()
    {
        await using var own = new TestStore(_ => { }, inner => new WatchedStore(inner));
        var table = own.Store.GetTable("t");
        var first = new LoadOptions { Writer = "w", Sequence = 1 };
        await table.LoadAsync(Ids.Rows(0, 10), first);
        var log = (WatchedStore)(await LogAsync(own, table)).Store;

        AppendOptions[] repeats = [first, new AppendOptions { Writer = "w", Sequence = 1 }];
        foreach (var options in repeats)
        {
            log.Calls.Clear();
            Assert.True((await table.AppendAsync(Ids.Rows(0, 10), options)).WasRepeat);
            Assert.Contains(("flush", LogPaths.Folder), log.Calls);
        }
    }

    [Fact]
    public async Task NamedLoadThatIsNoRepeat_DoesNotFlushTheLogBeforehand()
    {
        await using var own = new TestStore(_ => { }, inner => new WatchedStore(inner));
        var table = own.Store.GetTable("t");
        await table.LoadAsync(Ids.Rows(0, 10), new LoadOptions { Writer = "w", Sequence = 1 });

        await table.LoadAsync(Ids.Rows(10, 10), new LoadOptions { Writer = "w", Sequence = 2 });
        await table.LoadAsync(Ids.Rows(20, 10), new LoadOptions { Writer = "other", Sequence = 1 });

        var log = (WatchedStore)(await LogAsync(own, table)).Store;
        Assert.DoesNotContain(("flush", LogPaths.Folder), log.Calls);
        await own.AssertHoldsAsync(table, 30);
    }

    [Fact]
    public async Task FourWritersDuringSplitsAndMerges_MeetNoConflictAndLeaveFewMarks()
    {
        await using var own = new TestStore(options =>
        {
            options.QuietAfter = TimeSpan.Zero;
            options.LongestBacklog = 16;
        });
        var table = own.NewTable();
        await table.CreateAsync(Ids.Rows(0, 1).Schema, new TableOptions { Layout = Banded });
        var writers = new Writers(table, 0, writers: 4, rows: 10, appendsEach: 125);

        await writers.MoreAsync(150);
        await table.RepartitionAsync(
            new LayoutOptions
            {
                Band = new SizeBand { MinRows = 200, MaxRows = 400 },
            }
        );
        await table.RepartitionAsync(new LayoutOptions { Band = Banded.Band }, wait: false);
        await writers.Done;

        var history = await table.HistoryAsync(10_000);
        var lastAppend = history.First(commit => commit.Operation == "APPEND").Version;
        Assert.Contains(history, commit => commit.Operation == "SPLIT" && commit.Version < lastAppend);
        Assert.Contains(history, commit => commit.Operation == "MERGE");
        await table.SettleAsync();
        await own.AssertHoldsAsync(table, 5000);
        var marks = (await LogAsync(own, table)).Current.Snapshot.Writers.Keys;
        Assert.InRange(marks.Count(name => !LedgerMarks.IsLedgerName(name)), 1, 4);
    }

    [Fact]
    public async Task CheckpointCompactAndRestartFiveTimes_KeepsTheSameRows()
    {
        await using var own = new TestStore();
        var table = await own.LoadAsync(Ids.Rows(0, 100), Banded);
        await new Writers(table, 100, writers: 1, rows: 10, appendsEach: 30).Done;

        for (var round = 0; round < 5; round++)
        {
            var log = await LogAsync(own, table);
            await log.Delta.CheckpointAsync((await log.RefreshAsync()).Snapshot, default);
            await own.AssertHoldsAsync(table, 400);
            await table.RepartitionAsync(
                new LayoutOptions
                {
                    Band = round % 2 == 0 ? new SizeBand { MinRows = 200, MaxRows = 400 } : Banded.Band,
                }
            );
            await own.AssertHoldsAsync(table, 400);
            await own.RestartAsync();
            table = own.Store.GetTable(table.Name);
            await own.AssertHoldsAsync(table, 400);
        }
    }

    internal static async Task<TableLog> LogAsync(TestStore store, IPartitionTable table) =>
        (await store.Store.Backend.ServicesAsync()).GetRequiredService<TableCatalog>().Open(table.Name);

    private static AppendOptions Numbered(long sequence) => new() { Writer = "w1", Sequence = sequence };

    private static async Task<IPartitionTable> WriteSixAsync(TestStore store)
    {
        var table = store.NewTable();
        await table.CreateAsync(Ids.Rows(0, 1).Schema, new TableOptions { Layout = Banded });
        for (var sequence = 1; sequence <= 6; sequence++)
        {
            await table.AppendAsync(Ids.Rows(30 * (sequence - 1), 30), Numbered(sequence));
        }

        return table;
    }
}
