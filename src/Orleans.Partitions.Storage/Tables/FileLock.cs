using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>
/// A lock between processes, on an empty file. The operating system releases it when its holder dies. Such locks only
/// save wasted work: what keeps two writers correct is the way a commit is won, in <see cref="Log.LogCommitter"/>.
/// </summary>
internal sealed class FileLock(string path) : IDisposable
{
    private FileStream? _file;

    public bool IsHeld => _file is not null;

    public bool Exists => File.Exists(path);

    /// <summary>Whether the held file has been deleted or replaced, so that it excludes no one any more.</summary>
    public bool IsBroken =>
        _file is not null && File.GetLastWriteTimeUtc(_file.SafeFileHandle) != File.GetLastWriteTimeUtc(path);

    /// <summary>False if another has the lock, or if its folder does not exist.</summary>
    public bool TryTake()
    {
        try
        {
            _file ??= ExclusiveFile.TryOpen(path);
            return IsHeld;
        }
        catch (DirectoryNotFoundException)
        {
            return false;
        }
    }

    /// <summary>Finds out by taking the lock for a moment. It creates no file.</summary>
    public bool IsHeldByAnother()
    {
        try
        {
            using var file = Exists ? ExclusiveFile.TryOpen(path, FileMode.Open) : null;
            return file is null && Exists;
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return false;
        }
    }

    /// <summary>Releases the lock, which can be taken again afterwards.</summary>
    public void Dispose()
    {
        _file?.Dispose();
        _file = null;
    }
}
