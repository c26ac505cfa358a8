using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>A part of a silo's memory budget. Requests for room are granted first come, first served.</summary>
/// <param name="capacity">Its size. A larger request is granted once nothing else is held.</param>
/// <param name="onPressure">Called when memory should be given back.</param>
internal sealed class MemoryShare(long capacity, Action onPressure) : IMemoryAccount
{
    private readonly Lock _gate = new();
    private readonly LinkedList<(long Bytes, TaskCompletionSource Granted)> _waiting = [];
    private long _used;

    public long Capacity => capacity;

    public long Used => Volatile.Read(ref _used);

    /// <summary>The most that has been held at once.</summary>
    public long Peak { get; private set; }

    /// <summary>
    /// How many bytes should be given back. It is zero until seven eighths of the share are wanted, which is early
    /// enough that writers seldom wait. It then asks for a quarter to be left free, so that evictions are few.
    /// </summary>
    public long Excess
    {
        get
        {
            lock (_gate)
            {
                var wanted = _used + (_waiting.First?.Value.Bytes ?? 0);
                return wanted > capacity - (capacity / 8) ? wanted - capacity + (capacity / 4) : 0;
            }
        }
    }

    /// <summary>False if there was no room in time. After true, <see cref="Release"/> the bytes.</summary>
    public async ValueTask<bool> TryReserveAsync(long bytes, TimeSpan timeout)
    {
        var granted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        LinkedListNode<(long, TaskCompletionSource)> place;
        lock (_gate)
        {
            place = _waiting.AddLast((bytes, granted));
            Grant();
        }

        EvictIfNeeded();
        await granted.Task.WaitAsync(timeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_gate)
        {
            if (place.List is not null)
            {
                _waiting.Remove(place);
                Grant();
            }

            return granted.Task.IsCompleted;
        }
    }

    /// <summary>
    /// Reserves at once, if that leaves three eighths of the share free for rows that have yet to arrive.
    /// </summary>
    public bool TryReserveSpare(long bytes)
    {
        lock (_gate)
        {
            var hasRoom = _waiting.Count == 0 && _used + bytes <= capacity / 8 * 5;
            _used += hasRoom ? bytes : 0;
            Peak = Math.Max(Peak, _used);
            return hasRoom;
        }
    }

    public void Release(long bytes)
    {
        lock (_gate)
        {
            _used -= bytes;
            Grant();
        }
    }

    /// <summary>Asks for memory back if the share is nearly full.</summary>
    public void EvictIfNeeded()
    {
        if (Excess > 0)
        {
            onPressure();
        }
    }

    private void Grant()
    {
        while (_waiting.First is { Value: var (bytes, granted) } && (_used + bytes <= capacity || _used == 0))
        {
            _waiting.RemoveFirst();
            _used += bytes;
            Peak = Math.Max(Peak, _used);
            granted.SetResult();
        }
    }
}
