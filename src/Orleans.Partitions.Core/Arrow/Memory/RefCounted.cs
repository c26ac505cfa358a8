namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>
/// Memory with several holders, which is freed when the last one disposes of it. A message between grains of one silo
/// is not copied, and may arrive after its sender has timed out and freed it. So a receiver calls
/// <see cref="TryRetain"/> first, and uses the memory only if that succeeds.
/// </summary>
internal abstract class RefCounted : IDisposable
{
    private int _holders = 1;

    /// <summary>Becomes a holder, unless the memory is already gone.</summary>
    public bool TryRetain()
    {
        for (var holders = Volatile.Read(ref _holders); holders > 0; holders = Volatile.Read(ref _holders))
        {
            if (Interlocked.CompareExchange(ref _holders, holders + 1, holders) == holders)
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref _holders) == 0)
        {
            Free();
        }
    }

    protected abstract void Free();
}
