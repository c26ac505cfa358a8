namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>The buffers that live in one share of the budget. When it fills up, the largest give their rows to storage or to disk.</summary>
internal sealed class BufferPool
{
    private readonly HashSet<IEvictable> _buffers = [];
    private bool _isEvicting,
        _isAskedAgain;

    public BufferPool(long capacity) => Memory = new MemoryShare(capacity, StartEvicting);

    public MemoryShare Memory { get; }

    /// <summary>The most that is encoded at once. A copy of it is made, outside the share.</summary>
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
            _isAskedAgain = true;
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

    private List<IEvictable>? NextVictims()
    {
        IEvictable[] all;
        lock (_buffers)
        {
            _isEvicting = _isAskedAgain;
            _isAskedAgain = false;
            if (!_isEvicting)
            {
                return null;
            }

            all = [.. _buffers];
        }

        var (victims, excess) = (new List<IEvictable>(), Memory.Excess);
        foreach (
            var (buffer, bytes) in excess == 0
                ? []
                : all.Select(buffer => (buffer, buffer.ResidentBytes))
                    .OrderByDescending(held => held.ResidentBytes)
                    .ToList()
        )
        {
            if (excess <= 0 || bytes == 0)
            {
                break;
            }

            victims.Add(buffer);
            excess -= bytes;
        }

        if (victims.Count > 0)
        {
            StartEvicting();
        }

        return victims;
    }
}
