namespace Orleans.Partitions.Server.Tests.Streaming;

public sealed class BackgroundTests
{
    private static readonly LayoutOptions Banded = new()
    {
        By = "hash:id",
        Band = new SizeBand { MinRows = 25, MaxRows = 100 },
    };

    [Fact]
    public async Task AppendsAlone_SettleWithNoOneAsking()
    {
        await using var store = new TestStore(QuietSoon);
        var table = await store.LoadAsync(Ids.Rows(0, 100), Banded);

        await new Writers(table, 100, writers: 2, rows: 30, appendsEach: 10).Done;

        await Wait.Eventually(async () => (await table.DescribeAsync()).Settled);
        await store.AssertHoldsAsync(table, 700);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task UnfinishedRepartition_IsTakenUpAfterARestart(bool deleteGrainState)
    {
        var isStuck = false;
        await using var store = new TestStore(QuietSoon, inner => new WatchedStore(inner)
        {
            Before = (call, path) =>
                isStuck && IsDataRead(call, path) ? throw new IOException("Storage is away.") : Task.CompletedTask,
        });
        var table = await store.LoadAsync(Ids.Rows(0, 1000), Banded);
        isStuck = true;
        await table.RepartitionAsync(new LayoutOptions { By = "hash:name", Count = 3 }, wait: false);
        Assert.Equal(1000, (await table.DescribeAsync()).PendingRows);

        await store.RestartAsync(() =>
        {
            var state = Path.Combine(store.FolderOf(table), "_partitions", "state");
            Assert.True(Directory.GetFiles(state).Length > 10, "Each partition grain has stored its state.");
            isStuck = false;
            if (deleteGrainState)
            {
                Directory.Delete(state, recursive: true);
                Array.ForEach(Directory.GetFiles(Path.GetDirectoryName(state)), File.Delete);
            }
        });
        table = store.Store.GetTable(table.Name);

        await Wait.Eventually(async () => await table.DescribeAsync() is { Settled: true, Scheme: "hash:name" });
        await table.LoadAsync(Ids.Rows(1000, 200));
        await store.AssertHoldsAsync(table, 1200);
        Assert.Empty((await table.VerifyAsync()).Problems);
    }

    [Fact]
    public async Task StatisticsGrainThatFoundNoTable_WorksOnceThereIsOne()
    {
        await using var store = new TestStore(options => options.QuietAfter = TimeSpan.FromDays(1));
        var table = await store.LoadAsync(Ids.Rows(0, 100), new LayoutOptions { By = "hash:id", Count = 2 });
        var log = await ExactlyOnceTests.LogAsync(store, table);
        var state = await log.RefreshAsync();
        var statistics = (await store.Store.Backend.GrainsAsync()).Statistics(state.Key);
        var entries = Path.Combine(store.FolderOf(table), "_delta_log");

        Directory.Move(entries, $"{entries}.away");
        await statistics.WakeAsync(state.Version + 1);
        await Wait.Eventually(() => log.Current is null);
        Directory.Move($"{entries}.away", entries);

        await table.AppendAsync(Ids.Rows(100, 10));
        await table.SettleAsync();
        Assert.Equal(0, (await table.DescribeAsync()).PendingRows);
    }

    [Fact]
    public async Task DrainThatFallsBehind_HoldsWritersBack()
    {
        const int Backlog = 8;
        const int Writers = 3;
        var draining = new TaskCompletionSource();
        await using var store = new TestStore(
            options => options.LongestBacklog = Backlog,
            inner => new WatchedStore(inner)
            {
                Before = (call, path) => IsDataRead(call, path) ? draining.Task : Task.CompletedTask,
            }
        );
        var table = await store.LoadAsync(Ids.Rows(0, 10), new LayoutOptions { By = "hash:id", Count = 2 });
        var writers = new Writers(table, 10, Writers, rows: 10, appendsEach: 20);

        await Wait.Eventually(async () => (await table.DescribeAsync()).PendingFiles.Count >= Backlog);
        var other = await store.LoadAsync(Ids.Rows(0, 10), new LayoutOptions { Count = 1 });
        await new Writers(other, 10, writers: 1, rows: 10, appendsEach: Backlog - 1).Done;
        Assert.InRange((await table.DescribeAsync()).PendingFiles.Count, Backlog, Backlog + Writers - 1);
        Assert.False(writers.Done.IsCompleted);
        draining.SetResult();

        await writers.Done;
        await store.AssertHoldsAsync(table, 610);
    }

    [Fact]
    public async Task SettleAndLoad_UnderSteadyAppends_Return()
    {
        await using var store = new TestStore();
        var table = await store.LoadAsync(Ids.Rows(0, 100), new LayoutOptions { By = "hash:id", Count = 8 });
        var writers = new Writers(table, 200, writers: 3, rows: 10);
        await writers.MoreAsync(30);
        var before = (await table.DescribeAsync()).PendingFiles;

        await table.SettleAsync();
        await table.LoadAsync(Ids.Rows(100, 100));

        Assert.Empty((await table.DescribeAsync()).PendingFiles.Intersect(before));
        await store.AssertHoldsAsync(table, await writers.StopAsync());
    }

    [Fact]
    public async Task ReadOnlyStore_WritesNothing()
    {
        await using var store = new TestStore(options => options.QuietAfter = TimeSpan.FromDays(1));
        var name = (await store.LoadAsync(Ids.Rows(0, 100), Banded)).Name;
        await store.Store.GetTable(name).AppendAsync(Ids.Rows(100, 100));
        await store.Store.DisposeAsync();
        var before = Listing();

        await using (
            var reading = EmbeddedStore.Open(
                store.Root,
                new EmbeddedOptions { ReadOnly = true, QuietAfter = TimeSpan.Zero }
            )
        )
        {
            var table = reading.GetTable(name);
            Assert.Equal(200, (await table.VerifyAsync()).Rows);
            await Assert.ThrowsAsync<InvalidOptionException>(() => table.AppendAsync(Ids.Rows(0, 1)));
            await Assert.ThrowsAsync<InvalidOptionException>(() => table.SettleAsync());
        }

        Assert.Equal(before, Listing());

        (string, DateTime)[] Listing() =>
            [
                .. Directory
                    .GetFileSystemEntries(store.Root, "*", SearchOption.AllDirectories)
                    .Order()
                    .Select(path => (path, File.GetLastWriteTimeUtc(path))),
            ];
    }

    private static bool IsDataRead(string call, string path) =>
        call == "open" && path.StartsWith("data/", StringComparison.Ordinal);

    private static void QuietSoon(EmbeddedOptions options) => options.QuietAfter = TimeSpan.FromMilliseconds(100);
}
