using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Locks;

/// <summary>
/// Makes the processes that share a folder take turns to commit. Without it, a commit that takes long to draft would
/// lose every race against a stream of small ones. A commit is just as safe without the lock.
/// </summary>
internal static class CommitLock
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(1);

    // A process that has been suspended in the middle of a commit must not stop the others.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>The lock, or null if the commit is to go ahead without it.</summary>
    public static async Task<IDisposable?> TakeAsync(string tableFolder)
    {
        var folder = Path.Combine(tableFolder, TableFolder.Private);
        var turn = new QueuedLock(folder, "commit");
        var time = TimeProvider.System;
        var started = time.GetTimestamp();
        try
        {
            while (Directory.Exists(folder) && !turn.TryTake(keepsPlace: true))
            {
                if (time.GetElapsedTime(started) > Patience)
                {
                    break;
                }

                await Task.Delay(Pause, time);
            }

            return turn;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // If the folder cannot be written at all, the commit reports that.
            turn.Dispose();
            return null;
        }
    }
}
