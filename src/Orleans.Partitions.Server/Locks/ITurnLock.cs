namespace Orleans.Partitions.Server.Locks;

/// <summary>
/// Lets one process at a time have the turn on a table, for a change or for rewrites. No call throws.
/// </summary>
internal interface ITurnLock
{
    /// <summary>
    /// Whether the turn may begin. If not, this process is next in line until it takes or releases it.
    /// </summary>
    bool TryTake();

    /// <summary>Whether another process waits for the lock.</summary>
    bool IsAwaited();

    /// <summary>Shows the waiting processes that this one is still at work, if it has the lock.</summary>
    void Renew();

    void Release();
}
