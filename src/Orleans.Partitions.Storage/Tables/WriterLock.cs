using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>
/// Makes processes take turns to write a table in a folder. The operating system releases the lock when its holder
/// dies. The lock only saves wasted work. What keeps two writers correct is the way a commit is won, in
/// <see cref="Log.LogCommitter"/>.
/// </summary>
internal sealed class WriterLock : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly FileStream _file;

    private WriterLock(FileStream file) => _file = file;

    /// <summary>
    /// Takes the lock, creating the table's private folder. <paramref name="onWaiting"/> is called once if another
    /// process holds the lock.
    /// </summary>
    public static async Task<WriterLock> AcquireAsync(
        string tableFolder,
        Action onWaiting,
        CancellationToken cancellationToken
    )
    {
        var path = Path.Combine(Path.GetFullPath(tableFolder), TableFolder.Private, "writer.lock");
        for (var waiting = false; ; waiting = true)
        {
            UnflushedFolders.Create(Path.GetDirectoryName(path)!);
            if (ExclusiveFile.TryOpen(path) is { } file)
            {
                return new WriterLock(file);
            }

            if (!waiting)
            {
                onWaiting();
            }

            await Task.Delay(Pause, TimeProvider.System, cancellationToken);
        }
    }

    public void Dispose() => _file.Dispose();
}
