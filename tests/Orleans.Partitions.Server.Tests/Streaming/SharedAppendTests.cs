using Apache.Arrow;
using Microsoft.Extensions.Time.Testing;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Tests.Streaming;

public sealed class SharedAppendTests : IAsyncDisposable
{
    private const int Appends = 50;

    private readonly TestStore _store = new(NeverQuiet);

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    [Fact]
    public async Task AppendsAtOnce_ShareFiles()
    {
        var isCommitting = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var mayCommit = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var store = new TestStore(NeverQuiet, inner => new WatchedStore(inner)
        {
            Before = HoldFirstAppend,
        });
        var name = (await NewTableAsync(store)).Name;

        // On a clock that stands still, a group gathers for as long as the one before it is being written.
        var clock = new FakeTimeProvider();
        var backend = store.Store.Backend;
        var table = new PartitionTable(backend, new Loader(backend, new(), name), name, clock);
        var rows = Rows();
        var first = table.AppendAsync(rows[0]);
        await isCommitting.Task;
        var others = Task.WhenAll(rows[1..].ConvertAll(some => table.AppendAsync(some)));
        mayCommit.SetResult();
        await first;
        await Wait.Eventually(() =>
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            return others.IsCompleted;
        });

        Assert.All(await others, result => Assert.Equal((2, 10), (result.Version, result.Rows)));
        Assert.Equal(2, (await table.DescribeAsync()).PendingFiles.Count);
        await store.AssertHoldsAsync(table, 10 * Appends);

        Task HoldFirstAppend(string call, string path)
        {
            if (call != "create" || path != LogPaths.Entry(1))
            {
                return Task.CompletedTask;
            }

            isCommitting.SetResult();
            return mayCommit.Task;
        }
    }

    [Fact]
    public async Task BadRow_FailsItsOwnAppendAlone_AndIsNumberedWithinIt()
    {
        var table = await NewTableAsync(_store);
        var rows = Rows();
        rows.Insert(Appends / 2, Ids.Rows(998, 3));

        var appends = rows.ConvertAll(some => table.AppendAsync(some));

        var alone = await Assert.ThrowsAsync<InvalidInputException>(() =>
            table.AppendAsync(Ids.Rows(998, 3), new AppendOptions { Writer = "w", Sequence = 1 })
        );
        Assert.Equal(
            alone.Message,
            (await Assert.ThrowsAsync<InvalidInputException>(() => appends[Appends / 2])).Message
        );
        appends.RemoveAt(Appends / 2);
        await Task.WhenAll(appends);
        await _store.AssertHoldsAsync(table, 10 * Appends);
    }

    [Fact]
    public async Task CancelledAppend_IsAbsent_AndTheOthersAreStored()
    {
        var table = await NewTableAsync(_store);
        using var cancellation = new CancellationTokenSource();
        var rows = Rows();
        rows.Insert(
            Appends / 2,
            RowSource.From(
                Ids.Rows(0, 1).Schema,
                new CancelledWhenRead(cancellation, await Ids.Rows(900, 10).ReadAsync().ToListAsync())
            )
        );

        var cancelled = rows[Appends / 2];
        var appends = rows.ConvertAll(some =>
            table.AppendAsync(some, cancellationToken: some == cancelled ? cancellation.Token : default)
        );

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => appends[Appends / 2]);
        appends.RemoveAt(Appends / 2);
        await Task.WhenAll(appends);
        await _store.AssertHoldsAsync(table, 10 * Appends);
    }

    private static List<RowSource> Rows() =>
        [.. Enumerable.Range(0, Appends).Select(append => Ids.Rows(10 * append, 10))];

    private static void NeverQuiet(EmbeddedOptions options) => options.QuietAfter = TimeSpan.FromDays(1);

    private static async Task<IPartitionTable> NewTableAsync(TestStore store)
    {
        var table = store.NewTable();
        await table.CreateAsync(
            Ids.Rows(0, 1).Schema,
            new TableOptions
            {
                Layout = new() { By = "label:id", Count = 1000 },
            }
        );
        return table;
    }

    /// <summary>Batches that cancel their append when it reads them. The first pass only counts their rows.</summary>
    private sealed class CancelledWhenRead(CancellationTokenSource source, List<RecordBatch> batches)
        : IReadOnlyCollection<RecordBatch>
    {
        private int _passes;

        public int Count => batches.Count;

        public IEnumerator<RecordBatch> GetEnumerator()
        {
            if (++_passes > 1)
            {
                source.Cancel();
            }

            return batches.GetEnumerator();
        }

        System.Collections.IEnumerator System.Collections.IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
