using Apache.Arrow;

namespace Orleans.Partitions.Server.Tests.Streaming;

public sealed class SharedAppendTests : IAsyncDisposable
{
    private const int Appends = 50;

    private readonly TestStore _store = new(options => options.QuietAfter = TimeSpan.FromDays(1));

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    [Fact]
    public async Task AppendsAtOnce_ShareFiles()
    {
        var table = await NewTableAsync();

        var results = await Task.WhenAll(Rows().ConvertAll(rows => table.AppendAsync(rows)));

        Assert.All(results, result => Assert.Equal(10, result.Rows));
        Assert.InRange((await table.DescribeAsync()).PendingFiles.Count, 1, Appends - 1);
        await _store.AssertHoldsAsync(table, 10 * Appends);
    }

    [Fact]
    public async Task BadRow_FailsItsOwnAppendAlone_AndIsNumberedWithinIt()
    {
        var table = await NewTableAsync();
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
        var table = await NewTableAsync();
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

    private async Task<IPartitionTable> NewTableAsync()
    {
        var table = _store.NewTable();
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
