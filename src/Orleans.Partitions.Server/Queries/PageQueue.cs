using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Server.Queries;

/// <summary>A task's rows on their way to its reader. The task waits while the queue is full, and the latest page is kept until the next is asked for.</summary>
internal sealed class PageQueue(long capacity) : IDisposable
{
    public const int PageBytes = 4 << 20;

    private readonly Lock _lock = new();
    private readonly Queue<(ChunkRows Rows, long Bytes)> _queued = [];
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ChunkRows[] _page = [];
    private int _pageNumber = -1;
    private long _queuedBytes;
    private bool _isComplete;
    private Exception? _failure;

    /// <summary>Takes over the batch. It is copied only if its reader is in another process.</summary>
    public async Task AddAsync(RecordBatch batch, CancellationToken cancellationToken)
    {
        using var shared = new Shared(batch);
        foreach (var part in RowSizes.Split(batch, PageBytes))
        {
            using var rows = ChunkRows.Of([Arrays.View(part, 0, part.Length, shared.Hold())]);
            while (TryAdd(rows, Arrays.Bytes(part)) is { } changed)
            {
                await changed.WaitAsync(cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <summary>There are no more rows: because that was all of them, or because of a failure.</summary>
    public void Complete(Exception? failure)
    {
        lock (_lock)
        {
            (_isComplete, _failure) = (true, _failure ?? failure);
            Signal();
        }
    }

    /// <summary>The page's rows and whether they are the last, or null if there are none yet.</summary>
    public async Task<(ChunkRows[] Rows, bool IsLast)?> PageAsync(int number)
    {
        var page = TryTake(number, out var changed);
        return page is null && await Polling.EndsAsync(changed).ConfigureAwait(false) ? TryTake(number, out _) : page;
    }

    public void Dispose()
    {
        lock (_lock)
        {
            Complete(new AttemptLostException("The query's task was stopped."));
            _page.Concat(_queued.Select(queued => queued.Rows)).ToList().ForEach(rows => rows.Dispose());
            _page = [];
            _queued.Clear();
        }
    }

    /// <summary>Null if the rows were taken, otherwise what to wait for.</summary>
    private Task? TryAdd(ChunkRows rows, long bytes)
    {
        lock (_lock)
        {
            if (_isComplete || _queuedBytes >= capacity || !rows.TryRetain())
            {
                return _changed.Task;
            }

            _queued.Enqueue((rows, bytes));
            _queuedBytes += bytes;
            Signal();
            return null;
        }
    }

    private (ChunkRows[], bool)? TryTake(int number, out Task changed)
    {
        lock (_lock)
        {
            changed = _changed.Task;
            if (_failure is not null || (number != _pageNumber && number != _pageNumber + 1))
            {
                throw _failure ?? new AttemptLostException("A page of the query was asked for out of turn.");
            }

            if (number > _pageNumber)
            {
                if (_queued.Count == 0 && !_isComplete)
                {
                    return null;
                }

                System.Array.ForEach(_page, rows => rows.Dispose());
                (_page, _pageNumber) = (Dequeue(), number);
                Signal();
            }

            return (_page, _isComplete && _queued.Count == 0);
        }
    }

    private ChunkRows[] Dequeue()
    {
        var (page, bytes) = (new List<ChunkRows>(), 0L);
        while (_queued.TryPeek(out var next) && (page.Count == 0 || bytes + next.Bytes <= PageBytes))
        {
            page.Add(_queued.Dequeue().Rows);
            bytes += next.Bytes;
        }

        _queuedBytes -= bytes;
        return [.. page];
    }

    private void Signal()
    {
        _changed.SetResult();
        _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
