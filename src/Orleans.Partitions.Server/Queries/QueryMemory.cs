using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Server.Queries;

/// <summary>
/// The part of a silo's memory budget that is for queries: a quarter for running tasks, and an eighth for shuffled
/// rows. Nothing ever waits for this memory, because a client that has paused could hold it for ever. A task that gets
/// less memory spills more instead.
/// </summary>
internal sealed class QueryMemory : IMemoryLender
{
    private const long GoodShare = 16 << 20;
    private const long LeastShare = 2 << 20;

    private readonly Lock _lock = new();
    private readonly long _share;
    private long _freeForTasks;
    private long _freeForShuffles;

    public QueryMemory(StoreOptions options)
    {
        _freeForTasks = options.MemoryBytes / 4;
        _freeForShuffles = options.MemoryBytes / 8;

        // A client runs one task more than there are cores.
        Cores = (int)Math.Clamp((_freeForTasks / GoodShare) - 1, 1, Environment.ProcessorCount);
        _share = _freeForTasks / (Cores + 1);
    }

    /// <summary>How many cores this silo can keep busy with the memory that it has.</summary>
    public int Cores { get; }

    /// <summary>Reserves a task's memory: a full share if that is free, and never less than a small minimum.</summary>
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
