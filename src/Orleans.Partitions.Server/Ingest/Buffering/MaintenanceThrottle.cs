using System.Diagnostics.CodeAnalysis;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// Keeps maintenance to half the cores while users' rows are arriving. An append is made of many short steps, and each
/// of them would otherwise queue behind the long steps of a rewrite.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Its semaphore holds no handle.")]
internal sealed class MaintenanceThrottle(int cores, TimeProvider time)
{
    /// <summary>Maintenance may use every core once no user's rows have arrived for this long.</summary>
    public static readonly TimeSpan Lull = TimeSpan.FromMilliseconds(100);

    private readonly SemaphoreSlim _permits = new(Math.Max(1, cores / 2));
    private long _lastArrival;

    /// <summary>
    /// Waits until the caller may use a core. Only maintenance ever waits. Dispose of the permit before waiting for
    /// memory, since freeing that memory may take a permit too.
    /// </summary>
    public async ValueTask<Permit> AcquireAsync(bool isMaintenance)
    {
        if (!isMaintenance)
        {
            Volatile.Write(ref _lastArrival, time.GetTimestamp());
            return default;
        }

        if (time.GetElapsedTime(Volatile.Read(ref _lastArrival)) > Lull)
        {
            return default;
        }

        await _permits.WaitAsync();
        return new Permit(_permits);
    }

    /// <summary>The right to use a core until it is disposed of. The default value counts against no limit.</summary>
    public readonly struct Permit(SemaphoreSlim? permits) : IDisposable
    {
        public void Dispose() => permits?.Release();
    }
}
