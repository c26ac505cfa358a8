using System.Collections.Concurrent;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>
/// Appends new ids without pause until it is stopped, and remembers which were acknowledged. If an append fails, so
/// does the test.
/// </summary>
internal sealed class Writers
{
    private const int RowsPerAppend = 20;

    private readonly ConcurrentQueue<long> _acknowledged = [];
    private readonly Task _running;
    private long _next;
    private volatile bool _isStopped;

    public Writers(IPartitionTable table, long firstId)
    {
        _next = firstId;
        _running = Task.WhenAll(Task.Run(WriteAsync), Task.Run(WriteAsync));

        async Task WriteAsync()
        {
            while (!_isStopped)
            {
                var ids = Ids(Interlocked.Add(ref _next, RowsPerAppend) - RowsPerAppend, RowsPerAppend);
                await table.AppendAsync(Rows(ids));
                Array.ForEach(ids, _acknowledged.Enqueue);
            }
        }
    }

    public static long[] Ids(long first, int count) => [.. Enumerable.Range(0, count).Select(row => first + row)];

    public static RowSource Rows(long[] ids) => RowSource.From(Batches.Of(("id", ids)));

    /// <summary>Waits until some more appends have been acknowledged.</summary>
    public async Task MakeProgressAsync()
    {
        var wanted = _acknowledged.Count + (6 * RowsPerAppend);
        await Eventually(() => _running.IsCompleted || _acknowledged.Count >= wanted, TimeSpan.FromMinutes(3));
        if (_running.IsCompleted)
        {
            await _running;
        }
    }

    public async Task<long[]> StopAsync()
    {
        _isStopped = true;
        await _running;
        return [.. _acknowledged];
    }
}
