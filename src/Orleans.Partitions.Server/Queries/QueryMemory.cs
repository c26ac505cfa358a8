using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Server.Queries;

/// <summary>
/// The queries' part of a silo's budget: two thirds for running tasks, and one for shuffled rows. No one waits for it,
/// because a reader who has paused could keep them waiting for ever. Whoever gets less spills more.
/// </summary>
internal sealed class QueryMemory : IMemoryLender
{
    private const long GoodShare = 16 << 20,
        LeastShare = 2 << 20;

    private readonly Lock _lock = new();
    private readonly long _share;
    private long _freeForTasks;
    private long _freeForShuffles;

    public QueryMemory(StoreOptions options)
    {
        (_freeForTasks, _freeForShuffles) = (options.MemoryBytes / 4, options.MemoryBytes / 8);
        Cores = (int)Math.Clamp((_freeForTasks / GoodShare) - 1, 1, Environment.ProcessorCount);
        _share = _freeForTasks / (Cores + 1);
    }

    /// <summary>How many cores there is memory to keep busy.</summary>
    public int Cores { get; }

    /// <summary>A task's share, which is small when others hold the rest.</summary>
    public long Grant()
    {
        lock (_lock)
        {
            var granted = Math.Clamp(_freeForTasks, Math.Min(LeastShare, _share), _share);
            _freeForTasks -= granted;
            return granted;
        }
    }

    public void Return(long granted)
    {
        lock (_lock)
        {
            _freeForTasks += granted;
        }
    }

    public bool TryBorrow(long bytes)
    {
        lock (_lock)
        {
            var hasRoom = bytes <= _freeForShuffles;
            _freeForShuffles -= hasRoom ? bytes : 0;
            return hasRoom;
        }
    }

    public void Repay(long bytes)
    {
        lock (_lock)
        {
            _freeForShuffles += bytes;
        }
    }
}
