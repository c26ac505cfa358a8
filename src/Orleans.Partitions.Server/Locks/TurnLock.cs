using Orleans.Partitions.Server.Changes.Turns;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Locks;

/// <summary>
/// The lock on a table's turn between the processes that share a folder. Its holder keeps touching the lock's file. If
/// that stops, as when the holder is suspended, the others go on without the lock, which is just as safe.
/// </summary>
internal sealed class TurnLock(string tableFolder, TimeProvider time) : ITurnLock
{
    private const string Name = "turn";

    private readonly string _folder = Path.Combine(tableFolder, TableFolder.Private);

    /// <summary>
    /// The time on the lock's file at the last failed try, and the timestamp when that was first seen.
    /// </summary>
    private (DateTime Touched, long Since)? _seen;

    private QueuedLock Lock => field ??= new QueuedLock(_folder, Name);

    private string LockPath => Path.Combine(_folder, $"{Name}.lock");

    public bool TryTake() => Unfailing(() => !Directory.Exists(_folder) || Take() || IsHolderSilent(), orElse: true);

    public bool IsAwaited() => Unfailing(() => Lock.IsHeld && Lock.IsAwaited(), orElse: false);

    public void Renew()
    {
        if (Lock.IsHeld)
        {
            Unfailing(Touch, orElse: false);
        }
    }

    public void Release() => Lock.Dispose();

    // If the folder cannot be written at all, the commit reports that.
    private static bool Unfailing(Func<bool> call, bool orElse)
    {
        try
        {
            return call();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return orElse;
        }
    }

    private bool Take()
    {
        if (!Lock.TryTake(keepsPlace: true))
        {
            return false;
        }

        _seen = null;
        return Touch();
    }

    private bool Touch()
    {
        File.SetLastWriteTimeUtc(LockPath, time.GetUtcNow().UtcDateTime);
        return true;
    }

    private bool IsHolderSilent()
    {
        var touched = File.GetLastWriteTimeUtc(LockPath);
        if (_seen?.Touched != touched)
        {
            _seen = (touched, time.GetTimestamp());
        }

        return time.GetElapsedTime(_seen.Value.Since) > TurnQueue.LongestSilence;
    }
}
