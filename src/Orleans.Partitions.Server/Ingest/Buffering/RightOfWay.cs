using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>
/// Keeps maintenance to half the cores while rows are arriving. An append is many short steps, and would otherwise queue
/// behind a rewrite's long ones at each.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Its semaphore holds no handle.")]
internal sealed class RightOfWay
{
    private static readonly TimeSpan Lull = TimeSpan.FromMilliseconds(100);

    private readonly SemaphoreSlim _turns = new(Math.Max(1, Environment.ProcessorCount / 2));
    private long _lastArrival;

    /// <summary>Waits until the attempt may use a core. Dispose of the turn before waiting for memory, which another turn may have to free.</summary>
    public async ValueTask<Turn> TakeAsync(Attempt attempt)
    {
        if (!attempt.IsMaintenance)
        {
            Volatile.Write(ref _lastArrival, Stopwatch.GetTimestamp());
            return default;
        }

        if (Stopwatch.GetElapsedTime(Volatile.Read(ref _lastArrival)) > Lull)
        {
            return default;
        }

        await _turns.WaitAsync();
        return new Turn(_turns);
    }

    public readonly struct Turn(SemaphoreSlim? turns) : IDisposable
    {
        public void Dispose() => turns?.Release();
    }
}
