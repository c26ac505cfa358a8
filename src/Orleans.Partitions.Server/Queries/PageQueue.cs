using Apache.Arrow;
using Orleans.Partitions.Contracts;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Packing;
using Orleans.Partitions.Server.Calls;

namespace Orleans.Partitions.Server.Queries;

/// <summary>A task's rows on their way to its reader. The task waits while the queue is full, and the latest page is kept until the next is asked for.</summary>
internal sealed class PageQueue(long capacity) : IDisposable
{
    public const int PageBytes = 2 << 20;

    private readonly Lock _lock = new();
    private readonly Queue<PackedRows> _queued = [];
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private PackedRows[] _page = [];
    private int _pageNumber = -1;
    private long _queuedBytes;
    private bool _isComplete;
    private Exception? _failure;

    public async Task AddAsync(RecordBatch batch, CancellationToken cancellationToken)
    {
        foreach (var part in RowSizes.Split(batch, PageBytes))
        {
            using var scatter = new Scatter([part], [Grouping.Whole(part.Length)], slots: 1);
            using var rows = scatter.Pack(account: null)[0];
            while (rows is not null && TryAdd(rows) is { } changed)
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
    public async Task<(PackedRows[] Rows, bool IsLast)?> PageAsync(int number)
    {
        var page = TryTake(number, out var changed);
        return page is null && await Polling.EndsAsync(changed).ConfigureAwait(false) ? TryTake(number, out _) : page;
    }

    public void Dispose()
    {
        lock (_lock)
        {
            Complete(new AttemptLostException("The query's task was stopped."));
            _page.Concat(_queued).ToList().ForEach(rows => rows.Dispose());
            _page = [];
            _queued.Clear();
        }
    }

    /// <summary>Null if the rows were taken, otherwise what to wait for.</summary>
    private Task? TryAdd(PackedRows rows)
    {
        lock (_lock)
        {
            if (_isComplete || _queuedBytes >= capacity || !rows.TryRetain())
            {
                return _changed.Task;
            }

            _queued.Enqueue(rows);
            _queuedBytes += rows.Cost;
            Signal();
            return null;
        }
    }

    private (PackedRows[], bool)? TryTake(int number, out Task changed)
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

    private PackedRows[] Dequeue()
    {
        var (page, bytes) = (new List<PackedRows>(), 0L);
        while (_queued.TryPeek(out var next) && (page.Count == 0 || bytes + next.Cost <= PageBytes))
        {
            page.Add(_queued.Dequeue());
            bytes += next.Cost;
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
