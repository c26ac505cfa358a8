namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// The buffers that draw on one share of the memory budget. When the share fills up, the largest are evicted: their
/// rows are written to data files, or spilled to disk.
/// </summary>
internal sealed class BufferPool
{
    private readonly HashSet<IEvictable> _buffers = [];
    private bool _isEvicting;
    private bool _isEvictionRequested;

    public BufferPool(long capacity) => Memory = new MemoryShare(capacity, StartEvicting);

    public MemoryShare Memory { get; }

    /// <summary>The most bytes in one row group. Encoding them makes a copy that the share does not count.</summary>
    public long RowGroupBytes => Math.Min(Memory.Capacity / 8, 32 << 20);

    public void Add(IEvictable buffer)
    {
        lock (_buffers)
        {
            _buffers.Add(buffer);
        }
    }

    public void Remove(IEvictable buffer)
    {
        lock (_buffers)
        {
            _buffers.Remove(buffer);
        }
    }

    private void StartEvicting()
    {
        lock (_buffers)
        {
            _isEvictionRequested = true;
            if (!_isEvicting)
            {
                _isEvicting = true;
                _ = Task.Run(EvictAsync);
            }
        }
    }

    private async Task EvictAsync()
    {
        while (NextVictims() is { } victims)
        {
            await Parallel.ForEachAsync(victims, async (buffer, _) => await buffer.EvictAsync());
        }
    }

    /// <summary>The buffers to evict in the next round, or null if no round has been requested.</summary>
    private List<IEvictable>? NextVictims()
    {
        IEvictable[] all;
        lock (_buffers)
        {
            _isEvicting = _isEvictionRequested;
            _isEvictionRequested = false;
            if (!_isEvicting)
            {
                return null;
            }

            all = [.. _buffers];
        }

        var victims = Largest(all, Memory.Excess);
        if (victims.Count > 0)
        {
            // Another round follows this one, in case it does not free enough.
            StartEvicting();
        }

        return victims;
    }

    /// <summary>The largest buffers, as many as it takes to hold that many bytes.</summary>
    private static List<IEvictable> Largest(IEvictable[] buffers, long bytesWanted)
    {
        var largest = new List<IEvictable>();
        if (bytesWanted == 0)
        {
            return largest;
        }

        // Each size is read once, because it can change during the sort.
        var sized = buffers.Select(buffer => (buffer, buffer.ResidentBytes));
        foreach (var (buffer, bytes) in sized.OrderByDescending(each => each.ResidentBytes))
        {
            if (bytesWanted <= 0 || bytes == 0)
            {
                break;
            }

            largest.Add(buffer);
            bytesWanted -= bytes;
        }

        return largest;
    }
}
