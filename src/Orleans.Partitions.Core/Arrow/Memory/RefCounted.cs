namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>
/// Memory with several holders, freed when the last one disposes of it. A message between grains of one silo is not
/// copied, and may be delivered after its sender has given up, so a receiver must first win <see cref="TryRetain"/>.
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
