namespace Orleans.Partitions.Server.Locks;

/// <summary>How a silo shares tables with other processes that write them. Tables are given by name.</summary>
internal interface ITableLocks
{
    /// <summary>Whether this process may start upkeep. It takes the table's lock if that is free.</summary>
    bool MayDoUpkeep(string table);

    /// <summary>
    /// Begins a piece of upkeep, or gives null if <see cref="MayDoUpkeep"/> is false. The lock is not handed over until
    /// the result is disposed of.
    /// </summary>
    IDisposable? TryBeginUpkeep(string table);

    /// <summary>
    /// Says that a caller here is waiting for upkeep, so that the lock's holder hands it over. The request lapses
    /// unless it is repeated every second or so.
    /// </summary>
    void RequestUpkeep(string table);

    /// <summary>Whether this process has the table's lock now.</summary>
    bool Holds(string table);

    /// <summary>Waits for other processes' commits, and keeps them out until the result is disposed of.</summary>
    Task<IDisposable?> BeginCommitAsync(string table);

    /// <summary>A handle on the lock for the table's turn. Each call gives a new one.</summary>
    ITurnLock TurnLockOf(string table);
}
