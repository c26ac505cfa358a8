namespace Orleans.Partitions.Server.Tests.Streaming;

/// <summary>
/// Some writers that append runs of <see cref="Ids"/> until they are stopped. <see cref="StopAsync"/> throws any
/// failure of theirs.
/// </summary>
internal sealed class Writers
{
    private readonly Task _running;
    private long _next;
    private long _acknowledged;
    private volatile bool _isStopping;

    public Writers(IPartitionTable table, long firstId, int writers, int rows, int appendsEach = int.MaxValue)
    {
        _next = firstId;
        _running = Task.WhenAll(Enumerable.Range(0, writers).Select(_ => Task.Run(WriteAsync)));

        async Task WriteAsync()
        {
            for (var append = 0; append < appendsEach && !_isStopping; append++)
            {
                var first = Interlocked.Add(ref _next, rows) - rows;
                await table.AppendAsync(Ids.Rows(first, rows));
                Interlocked.Increment(ref _acknowledged);
            }
        }
    }

    public Task Done => _running;

    /// <summary>Waits until that many more appends have been acknowledged.</summary>
    public Task MoreAsync(int appends)
    {
        var target = Interlocked.Read(ref _acknowledged) + appends;
        return Wait.Eventually(() => Interlocked.Read(ref _acknowledged) >= target || _running.IsCompleted);
    }

    /// <summary>Stops the writers, and returns the id after the last one written.</summary>
    public async Task<long> StopAsync()
    {
        _isStopping = true;
        await _running;
        return _next;
    }
}
