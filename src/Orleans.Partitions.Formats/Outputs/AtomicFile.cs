namespace Orleans.Partitions.Formats.Outputs;

/// <summary>An output file that is written under a hidden name, and renamed only when it is whole.</summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly string _target;

    // The hidden file's path. It is null for a device or a pipe, which is written directly.
    private readonly string? _draft;

    public AtomicFile(string path)
    {
        try
        {
            var named = new FileInfo(path);
            if (Directory.Exists(path))
            {
                throw new IOException("It is a folder.");
            }

            var target = named.LinkTarget is null ? named : (FileInfo)named.ResolveLinkTarget(returnFinalTarget: true)!;
            _target = target.FullName;
            if (OpenIfSpecial(named, target) is { } special)
            {
                Stream = special;
                return;
            }

            target.Directory!.Create();
            _draft = Path.Combine(target.DirectoryName!, $".{Guid.NewGuid():N}.tmp");
            Stream = new FileStream(_draft, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 1 << 16);
            if (target.Exists && !OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(_draft, target.UnixFileMode);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidOptionException(
                $"'{path}' cannot be written: {error.Message} Choose another place.",
                error
            );
        }
    }

    public FileStream Stream { get; }

    /// <summary>Flushes the file and gives it its real name, replacing any file of that name.</summary>
    public void Publish()
    {
        Stream.Flush(flushToDisk: _draft is not null);
        Stream.Dispose();
        if (_draft is not null)
        {
            HadoopChecksum.Delete(_target);
            File.Move(_draft, _target, overwrite: true);
        }
    }

    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        finally
        {
            if (_draft is not null)
            {
                File.Delete(_draft);
            }
        }
    }

    // A device or a pipe must be written to, never replaced. Both look like empty files until they are opened.
    private static FileStream? OpenIfSpecial(FileInfo named, FileInfo target)
    {
        var isDevice = named.DirectoryName is "/dev" or "/dev/fd" || target.DirectoryName is "/dev";
        if (!isDevice && target is not { Exists: true, Length: 0 })
        {
            return null;
        }

        var stream = new FileStream(named.FullName, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        if (isDevice || !stream.CanSeek)
        {
            return stream;
        }

        stream.Dispose();
        return null;
    }
}
