using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>A part of a silo's memory budget. Those who wait for room get it in the order in which they asked.</summary>
/// <param name="capacity">Its size. A single larger request is let in once nothing else is held.</param>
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

    /// <summary>How much should be given back: early enough that writers seldom wait, and in steps worth a sort.</summary>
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

    /// <summary>False if there was no room in that time. Whoever gets true must <see cref="Release"/> the bytes.</summary>
    public async ValueTask<bool> TryReserveAsync(long bytes, TimeSpan patience)
    {
        var granted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        LinkedListNode<(long, TaskCompletionSource)> place;
        lock (_gate)
        {
            place = _waiting.AddLast((bytes, granted));
            Grant();
        }

        Relieve();
        await granted.Task.WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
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

    public void Release(long bytes)
    {
        lock (_gate)
        {
            _used -= bytes;
            Grant();
        }
    }

    /// <summary>Asks for memory back if there is too little.</summary>
    public void Relieve()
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
            Peak = Math.Max(Peak, _used += bytes);
            granted.SetResult();
        }
    }
}
