using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Server.Queries;

/// <summary>
/// A task's rows on their way to the client, which asks for them in numbered pages. The task waits while the queue is
/// full. The latest page is kept until the next is asked for, so that a lost reply can be sent again.
/// </summary>
internal sealed class PageQueue(long capacity) : IDisposable
{
    public const int PageBytes = 4 << 20;

    private readonly Lock _lock = new();
    private readonly Queue<(ChunkRows Rows, long Bytes)> _queued = [];

    // Completed and replaced at every change, which wakes both the task and the client.
    private TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ChunkRows[] _page = [];
    private int _pageNumber = -1;
    private long _queuedBytes;
    private bool _isComplete;
    private Exception? _failure;

    /// <summary>
    /// Queues the rows, and takes ownership of the batch. They are copied only if the client is in another process.
    /// </summary>
    public async Task AddAsync(RecordBatch batch, CancellationToken cancellationToken)
    {
        using var shared = new SharedResource(batch);
        foreach (var part in RowSizes.Split(batch, PageBytes))
        {
            using var rows = ChunkRows.Of([Arrays.View(part, 0, part.Length, shared.Hold())]);
            while (TryAdd(rows, Arrays.Bytes(part)) is { } changed)
            {
                await changed.WaitAsync(cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Marks the end of the rows. The first failure that is given is thrown to the client.</summary>
    public void Complete(Exception? failure)
    {
        lock (_lock)
        {
            _isComplete = true;
            _failure ??= failure;
            Signal();
        }
    }

    /// <summary>The rows of a page and whether it is the last, or null if no rows arrive within a short wait.</summary>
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
            foreach (var rows in _page.Concat(_queued.Select(queued => queued.Rows)))
            {
                rows.Dispose();
            }

            _page = [];
            _queued.Clear();
        }
    }

    /// <summary>Queues the rows and returns null, or if there is no room returns a task to wait for.</summary>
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
            if (_failure is not null)
            {
                throw _failure;
            }

            if (number != _pageNumber && number != _pageNumber + 1)
            {
                throw new AttemptLostException("A page of the query was asked for out of turn.");
            }

            if (number > _pageNumber)
            {
                if (_queued.Count == 0 && !_isComplete)
                {
                    return null;
                }

                System.Array.ForEach(_page, rows => rows.Dispose());
                _page = DequeuePage();
                _pageNumber = number;
                Signal();
            }

            return (_page, _isComplete && _queued.Count == 0);
        }
    }

    private ChunkRows[] DequeuePage()
    {
        var page = new List<ChunkRows>();
        var bytes = 0L;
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
