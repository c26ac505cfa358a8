using System.Text.Json;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Changes;

public sealed class ConflictTests : IAsyncDisposable
{
    private static readonly LayoutOptions OnePartition = new() { Count = 1 };

    private readonly WatchedTables _tables = new();
    private readonly TaskCompletionSource _resume = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private static RowSource Three => Sale.Rows(Sale.On(1, 1), Sale.On(1, 2), Sale.On(1, 3));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task DuringADelete_AnAppendGoesAheadAndStays_AndARewriteWaits(bool inAnotherProcess)
    {
        var table = await _tables.LoadAsync(Three, OnePartition);
        await using var otherStore = EmbeddedStore.Open(_tables.Store.Root);
        var other = inAnotherProcess ? otherStore.GetTable(table.Name) : table;
        var paused = _tables.PauseNextRead(_resume.Task);
        var deleting = table.DeleteAsync("Id = 2");
        await paused;

        await other.AppendAsync(Sale.Rows(Sale.On(1, 2)));
        var state = await StateAsync(table);
        var file = state.Manifest.Partitions[0].Files[0];
        var rewrite = new MaintenanceChange("COMPACT", [file.Path], [file with { Path = "data/copy.parquet" }], null);
        var answer = await (await ((PartitionTable)other).Backend.GrainsAsync()).Table(state.Key).CommitAsync(rewrite);
        _resume.SetResult();

        Assert.Equal(ChangeOutcome.Deferred, answer.Outcome);
        Assert.Equal(1, (await deleting).RemovedRows);
        Assert.Equal(new long[] { 1, 2, 3 }, await Sale.IdsAsync(table));
    }

    [Fact]
    public async Task ChangeThatAnotherHasOvertaken_IsStale_ThoughTheyShareNoFile()
    {
        var table = await _tables.LoadAsync(Three, OnePartition);
        var pinned = await StateAsync(table);
        var late = new RowChange("REPLACE") { ReadVersion = pinned.Version };
        await table.AppendAsync(Sale.Rows(Sale.On(1, 4)));
        Assert.Equal(ChangeOutcome.Committed, Judge(late, await StateAsync(table)));

        await table.LoadAsync(Sale.Rows(Sale.On(1, 5)), new LoadOptions { ReplaceWhere = "Id = 5", Wait = false });

        Assert.Equal(ChangeOutcome.Stale, Judge(late, await StateAsync(table)));

        static ChangeOutcome Judge(RowChange change, TableState state) =>
            new CommitDraft(state.Key, state, TimeProvider.System.GetUtcNow()).Add(change);
    }

    [Fact]
    public async Task ReplacementsFromTwoProcesses_LeaveOneRowForAKey()
    {
        var table = await _tables.LoadAsync(Three, OnePartition);
        await using var other = EmbeddedStore.Open(_tables.Store.Root);
        IPartitionTable[] senders = [table, other.GetTable(table.Name)];
        var options = new LoadOptions { ReplaceWhere = "Id = 7", Wait = false };

        var results = await Task.WhenAll(
            Enumerable.Range(0, 10).Select(index => senders[index % 2].LoadAsync(Sale.Rows(Sale.On(1, 7)), options))
        );

        Assert.Equal(9, results.Sum(result => result.RemovedRows));
        Assert.Equal(new long[] { 1, 2, 3, 7 }, await Sale.IdsAsync(table));
    }

    [Fact]
    public async Task JobThatIsRunAgain_GivesItsFirstResult_AndLeavesLaterRows()
    {
        var table = (PartitionTable)await _tables.LoadAsync(Three, OnePartition);
        var state = await StateAsync(table);
        var job = new SelectionJob(new FilterSelection("Id = 2"))
        {
            Table = state.Key,
            Writer = new WriterSequence("borrowed", 1, IsPooled: true),
            SentAfter = state.Version,
        };
        var first = (ChangeSummary)await table.Backend.RunAsync(job, progress: null, default);
        await table.AppendAsync(Sale.Rows(Sale.On(1, 2)));

        var second = (ChangeSummary)await table.Backend.RunAsync(job, progress: null, default);

        Assert.Equal((first.Version, 1, false), (second.Version, second.RemovedRows, second.WasRepeat));
        Assert.Equal(new long[] { 1, 2, 3 }, await Sale.IdsAsync(table));
    }

    [Fact]
    public async Task AnotherEnginesRewrite_IsRetried_AndNamedIfItKeepsWinning()
    {
        var table = await _tables.LoadAsync(Three, OnePartition);
        var rewritesLeft = int.MaxValue;
        _tables.BeforeCommitting = () => rewritesLeft-- > 0 ? OptimizeAsync(table) : Task.CompletedTask;

        var error = await Assert.ThrowsAsync<TableConflictException>(() => table.DeleteAsync("Id = 2"));

        Assert.Contains("OPTIMIZE in version", error.Message);
        Assert.Equal(new long[] { 1, 2, 3 }, await Sale.IdsAsync(table));

        rewritesLeft = 2;
        Assert.Equal(1, (await table.DeleteAsync("Id = 2")).RemovedRows);
        Assert.Equal(new long[] { 1, 3 }, await Sale.IdsAsync(table));
    }

    [Fact]
    public async Task Repartition_EndsUnderAStreamOfChanges_ThatEditItsFileWheneverTheyCan()
    {
        var table = await _tables.LoadAsync(Ids.Rows(0, 100_000), OnePartition);
        var deleted = 0;
        using var stop = new CancellationTokenSource();
        var streams = Task.WhenAll(DeleteUntilStoppedAsync(), DeleteUntilStoppedAsync());

        await table.RepartitionAsync(new LayoutOptions { By = "hash:id", Count = 2 });

        await stop.CancelAsync();
        await streams;
        var description = await table.DescribeAsync();
        Assert.Equal((0, 100_000 - deleted), (description.PendingRows, description.Rows));

        async Task DeleteUntilStoppedAsync()
        {
            while (!stop.IsCancellationRequested)
            {
                Assert.Equal(1, (await table.DeleteAsync($"id = {Interlocked.Increment(ref deleted)}")).RemovedRows);
            }
        }
    }

    public ValueTask DisposeAsync()
    {
        _resume.TrySetResult();
        return _tables.DisposeAsync();
    }

    private Task<TableState> StateAsync(IPartitionTable table)
    {
        var catalog = new TableCatalog(TableStores.Under(new FolderStore(_tables.Store.Root)), TimeProvider.System);
        return catalog.StateAsync(table.Name, version: null, default);
    }

    /// <summary>Replaces the table's one file by a copy, as another engine would.</summary>
    private async Task OptimizeAsync(IPartitionTable table)
    {
        var state = await StateAsync(table);
        var folder = _tables.Store.FolderOf(table);
        var file = state.Manifest.Files.Single();
        var copy = $"part-{state.Version}.parquet";
        File.Copy(Path.Join(folder, file.Path), Path.Join(folder, copy));
        var now = TimeProvider.System.GetUtcNow().ToUnixTimeMilliseconds();
        object[] actions =
        [
            new { commitInfo = new { operation = "OPTIMIZE", timestamp = now } },
            new
            {
                remove = new
                {
                    path = file.Path,
                    deletionTimestamp = now,
                    dataChange = false,
                },
            },
            new
            {
                add = new
                {
                    path = copy,
                    size = file.Bytes,
                    modificationTime = now,
                    dataChange = false,
                },
            },
        ];
        await File.WriteAllLinesAsync(
            Path.Join(folder, $"_delta_log/{state.Version + 1:D20}.json"),
            actions.Select(action => JsonSerializer.Serialize(action))
        );
    }
}
