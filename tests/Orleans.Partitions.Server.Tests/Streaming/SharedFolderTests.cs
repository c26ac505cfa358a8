using System.Collections.Concurrent;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Streaming;

/// <summary>Two stores on one folder. A lock on a file keeps them apart just as it does two processes.</summary>
public sealed class SharedFolderTests : IAsyncDisposable
{
    private const int Backlog = 8;

    private static readonly LayoutOptions Banded = new()
    {
        By = "hash:id",
        Band = new SizeBand { MinRows = 25, MaxRows = 100 },
    };

    private readonly ConcurrentQueue<WorkStage> _stages = new();
    private readonly TestStore _first;
    private readonly EmbeddedStore _second;
    private Task _firstMayRead = Task.CompletedTask;
    private int _firstReads;
    private int _secondReads;

    public SharedFolderTests()
    {
        _first = new TestStore(Configure, inner => OnDataRead(inner, BeforeFirstReadsAsync));
        var options = new EmbeddedOptions();
        Configure(options);

        // With no root to list, as in the command, this store touches a table only when it is told to.
        var stores = new TableStores(Root: null, path => OnDataRead(new FolderStore(path), BeforeSecondReadsAsync));
        _second = new EmbeddedStore(stores, options);
    }

    private IProgress<WorkProgress> Progress => new Progress<WorkProgress>(work => _stages.Enqueue(work.Stage));

    [Fact]
    public async Task Holder_DoesTheUpkeepOfAnothersAppends_UntilItEndsAndTheOtherTakesOver()
    {
        var (_, other) = await OpenAsync();

        await other.AppendAsync(Ids.Rows(100, 200));
        await SettlesAsync(other);
        Assert.Equal(0, _secondReads);

        await _first.Store.DisposeAsync();
        await other.AppendAsync(Ids.Rows(300, 200));
        await SettlesAsync(other);
        Assert.Equal(500, (await other.VerifyAsync()).Rows);
    }

    [Fact]
    public async Task StoreWithoutTheLock_LeavesTheGrainStateAlone()
    {
        var (table, other) = await OpenAsync();
        var state = Path.Combine(_first.FolderOf(table), "_partitions", "state");

        await other.AppendAsync(Ids.Rows(100, 10));
        await _second.DisposeAsync();

        // Partition grains save only as they stop, so at most the holder's statistics grain has saved by now.
        Assert.InRange(Directory.Exists(state) ? Directory.GetFiles(state).Length : 0, 0, 1);
    }

    [Fact]
    public async Task EveryVerb_EndsWhileAnotherStoreLivesAndAppends()
    {
        var (table, other) = await OpenAsync();
        await other.LoadAsync(Ids.Rows(0, 400), new LoadOptions { Overwrite = true });
        var writers = new Writers(table, 700, writers: 2, rows: 5);

        await other.LoadAsync(Ids.Rows(400, 300));
        await other.RepartitionAsync(new LayoutOptions { By = "range:id", Count = 4 });
        await other.CoalesceAsync(2);
        await other.VacuumAsync();
        await table.SettleAsync();
        await other.SettleAsync();

        await _first.AssertHoldsAsync(table, await writers.StopAsync());
    }

    [Fact]
    public async Task Settle_SaysThatItWaits_WhileTheHoldersStepIsUnderWay()
    {
        var (table, other) = await OpenAsync();
        var step = await BlockHoldersDrainAsync(table);

        var settling = other.SettleAsync(Progress);
        await Wait.Eventually(() => _stages.Contains(WorkStage.WaitingForUpkeep));
        Assert.Equal(0, _secondReads);

        step.SetResult();
        await settling;
        Assert.True((await other.DescribeAsync()).Settled);
    }

    [Fact]
    public async Task Backlog_HoldsBackTheWritersOfAnotherStore()
    {
        var (table, other) = await OpenAsync();
        var step = await BlockHoldersDrainAsync(table);
        var writers = new Writers(other, 110, writers: 1, rows: 10, appendsEach: 3 * Backlog);

        await Wait.Eventually(async () => (await other.DescribeAsync()).PendingFiles.Count >= Backlog);
        await Wait.Eventually(() => IsLocked(Path.Combine(_first.FolderOf(table), "_partitions", "upkeep.next")));
        Assert.Equal(Backlog, (await other.DescribeAsync()).PendingFiles.Count);

        step.SetResult();
        await writers.Done;
        await _first.AssertHoldsAsync(table, 110 + (30 * Backlog));
    }

    [Fact]
    public async Task BesideAHolderThatNeverHandsOver_OnlyRequestedWorkIsDone()
    {
        var (table, other) = await OpenAsync();
        await _first.Store.DisposeAsync();

        // This is all that a process of the first release does about the lock.
        using (ExclusiveFile.TryOpen(Path.Combine(_first.FolderOf(table), "_partitions", "writer.lock")))
        {
            await other.AppendAsync(Ids.Rows(100, 10));
            var locks = _second.Backend.Locks;
            Assert.False(locks.MayDoUpkeep(other.Name));

            await new Writers(other, 110, writers: 1, rows: 10, appendsEach: 2 * Backlog).Done;
            await other.LoadAsync(Ids.Rows(110 + (20 * Backlog), 300));
            Assert.Equal(0, (await other.DescribeAsync()).PendingRows);
            Assert.False(locks.Holds(other.Name));
        }

        await other.AppendAsync(Ids.Rows(1000, 10));
        await SettlesAsync(other);
    }

    [Fact]
    public async Task FirstLoad_WaitsForAnother_SoRowsThatCanBeReadOnlyOnceAreNotLost()
    {
        var table = _first.NewTable();
        var other = _second.GetTable(_first.FolderOf(table));
        var options = new LoadOptions { Table = new TableOptions { Layout = new LayoutOptions { Count = 2 } } };
        var begun = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var goOn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var schema = Ids.Rows(0, 1).Schema;
        var creating = table.LoadAsync(RowSource.From(schema, SlowRowsAsync()), options);
        await begun.Task;

        var waiting = other.LoadAsync(RowSource.From(schema, Ids.Rows(50, 50).ReadAsync()), options, Progress);
        await Wait.Eventually(() => _stages.Contains(WorkStage.WaitingForWriter));
        goOn.SetResult();

        await Task.WhenAll(creating, waiting);
        await _first.AssertHoldsAsync(table, 100);

        async IAsyncEnumerable<Apache.Arrow.RecordBatch> SlowRowsAsync()
        {
            begun.SetResult();
            await goOn.Task;
            yield return await Ids.Rows(0, 50).ReadAsync().SingleAsync();
        }
    }

    [Fact]
    public async Task Drop_UnderAnotherStoresAppends_FailsThemAndLeavesRoomForANewTable()
    {
        var (table, other) = await OpenAsync();
        var writers = new Writers(table, 100, writers: 1, rows: 5);
        await writers.MoreAsync(5);

        await other.DropAsync();

        await Assert.ThrowsAsync<TableNotFoundException>(() => writers.Done);
        await other.LoadAsync(Ids.Rows(0, 10));
        await table.AppendAsync(Ids.Rows(10, 10));
        await _first.AssertHoldsAsync(table, 20);
    }

    public async ValueTask DisposeAsync()
    {
        await _second.DisposeAsync();
        await _first.DisposeAsync();
    }

    private static void Configure(EmbeddedOptions options)
    {
        options.QuietAfter = TimeSpan.FromMilliseconds(100);
        options.LongestBacklog = Backlog;
    }

    private static WatchedStore OnDataRead(IObjectStore inner, Func<Task> before) =>
        new(inner)
        {
            Before = (call, path) =>
                call == "open" && path.StartsWith("data/", StringComparison.Ordinal) ? before() : Task.CompletedTask,
        };

    private static bool IsLocked(string path) => new Storage.Tables.FileLock(path).IsHeldByAnother();

    private static Task SettlesAsync(IPartitionTable table) =>
        Wait.Eventually(async () => (await table.DescribeAsync()).Settled);

    private Task BeforeFirstReadsAsync()
    {
        Interlocked.Increment(ref _firstReads);
        return _firstMayRead;
    }

    private Task BeforeSecondReadsAsync() => Task.FromResult(Interlocked.Increment(ref _secondReads));

    /// <summary>A table of 100 rows as each store sees it. The first store has its lock.</summary>
    private async Task<(IPartitionTable Holder, IPartitionTable Other)> OpenAsync()
    {
        var table = await _first.LoadAsync(Ids.Rows(0, 100), Banded);
        return (table, _second.GetTable(_first.FolderOf(table)));
    }

    /// <summary>Appends ten rows. The holder's drain of them begins, and waits until the result is set.</summary>
    private async Task<TaskCompletionSource> BlockHoldersDrainAsync(IPartitionTable table)
    {
        var step = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _firstMayRead = step.Task;
        var readsBefore = _firstReads;
        await table.AppendAsync(Ids.Rows(100, 10));
        await Wait.Eventually(() => _firstReads > readsBefore);
        return step;
    }
}
