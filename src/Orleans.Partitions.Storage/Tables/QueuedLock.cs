namespace Orleans.Partitions.Storage.Tables;

/// <summary>
/// A lock between processes that its holder cannot keep to itself by taking it again and again. The way to
/// <c>NAME.lock</c> leads through <c>NAME.next</c>, which a waiting process holds. So that process is the next to get
/// the lock, and the holder can see that it is waiting.
/// </summary>
internal sealed class QueuedLock(string folder, string name) : IDisposable
{
    private readonly FileLock _lock = new(Path.Combine(folder, $"{name}.lock"));
    private readonly FileLock _next = new(Path.Combine(folder, $"{name}.next"));

    public bool IsHeld => _lock.IsHeld;

    public bool Exists => _lock.Exists;

    /// <inheritdoc cref="FileLock.IsBroken"/>
    public bool IsBroken => _lock.IsBroken || _next.IsBroken;

    /// <summary>Whether another process waits for the lock that this one holds.</summary>
    public bool IsAwaited() => _next.IsHeldByAnother();

    /// <param name="keepsPlace">Whether to stay next in line if the lock is taken, until the next try.</param>
    public bool TryTake(bool keepsPlace)
    {
        if (_next.TryTake() && (_lock.TryTake() || !keepsPlace))
        {
            _next.Dispose();
        }

        return IsHeld;
    }

    /// <summary>Gives up the lock, or the place in line. The lock can be taken again afterwards.</summary>
    public void Dispose()
    {
        _lock.Dispose();
        _next.Dispose();
    }
}
