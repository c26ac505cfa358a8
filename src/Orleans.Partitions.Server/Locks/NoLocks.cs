namespace Orleans.Partitions.Server.Locks;

/// <summary>A cluster needs no locks, because one grain commits to each table and one directs its upkeep.</summary>
internal sealed class NoLocks : ITableLocks, ITurnLock, IDisposable
{
    public bool MayDoUpkeep(string table) => true;

    public IDisposable TryBeginUpkeep(string table) => this;

    public void RequestUpkeep(string table) { }

    public bool Holds(string table) => true;

    public Task<IDisposable?> BeginCommitAsync(string table) => Task.FromResult<IDisposable?>(null);

    public ITurnLock TurnLockOf(string table) => this;

    public bool TryTake() => true;

    public bool IsAwaited() => false;

    public void Renew() { }

    public void Release() { }

    public void Dispose() { }
}
