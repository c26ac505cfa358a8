using Microsoft.Win32.SafeHandles;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Flushes a file now and then while a long load is still writing. A disk keeps what it is given in a cache of its own,
/// and the first flush after the load would otherwise wait for all of that with the cores idle. Flushing any one file
/// empties the cache, so the bytes of all files count together, and one early flush runs at a time.
/// </summary>
/// <param name="intervalBytes">How many bytes are written between early flushes.</param>
/// <param name="flush">Flushes a file to the disk.</param>
internal sealed class EarlyFlusher(long intervalBytes, Action<SafeFileHandle> flush)
{
    private long _bytesSinceFlush;
    private bool _isFlushing;

    /// <summary>The flusher that all files of this process share.</summary>
    public static EarlyFlusher Shared { get; } = new(32 << 20, RandomAccess.FlushToDisk);

    /// <summary>Counts bytes that were handed to the disk, and tells whether an early flush is due.</summary>
    public bool Count(long bytes) => Interlocked.Add(ref _bytesSinceFlush, bytes) >= intervalBytes;

    /// <summary>Starts to flush the file. Does nothing if an early flush is already running.</summary>
    public Task FlushAsync(SafeFileHandle file)
    {
        if (Interlocked.Exchange(ref _isFlushing, true))
        {
            return Task.CompletedTask;
        }

        Volatile.Write(ref _bytesSinceFlush, 0);
        return FlushThreads.RunAsync(Flush, CancellationToken.None);

        void Flush()
        {
            try
            {
                flush(file);
            }
            finally
            {
                Volatile.Write(ref _isFlushing, false);
            }
        }
    }
}
