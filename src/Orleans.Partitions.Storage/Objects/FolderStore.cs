using System.Globalization;
using System.IO.Enumeration;
using System.Runtime.CompilerServices;
using Microsoft.Win32.SafeHandles;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>Objects as files under a folder, which is created by the first write.</summary>
internal sealed class FolderStore(string root) : IObjectStore
{
    /// <summary>Ends the name of a file that is being written, or that a killed process left behind.</summary>
    public const string TemporarySuffix = ".tmp";

    private const FileShare Shared = FileShare.ReadWrite | FileShare.Delete;

    private static readonly EnumerationOptions AtAnyDepth = new()
    {
        RecurseSubdirectories = true,
        AttributesToSkip = 0,
        IgnoreInaccessible = false,
    };

    public string Root { get; } = Path.TrimEndingDirectorySeparator(Path.GetFullPath(root));

    public string Locate(string path) =>
        path.Length == 0 ? Root : Path.Join(Root, ObjectPath.Require(path).Replace('/', Path.DirectorySeparatorChar));

    public IObjectStore Within(string folder) => new FolderStore(Locate(folder));

    public Task<byte[]?> ReadAsync(string path, CancellationToken cancellationToken) =>
        Task.FromResult(IfPresent(path, File.ReadAllBytes));

    public Task<Stream?> OpenReadAsync(string path, CancellationToken cancellationToken) =>
        Task.FromResult(IfPresent<Stream>(path, OpenUnbuffered));

    public Task<ObjectInfo?> StatAsync(string path, CancellationToken cancellationToken) => Task.FromResult(Stat(path));

    public Task<bool> PutIfAbsentAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken)
    {
        var target = Locate(path);
        return FlushThreads.RunAsync(() => PutIfAbsent(target, content.Span), cancellationToken);
    }

    public Task FlushAsync(string folder, CancellationToken cancellationToken) =>
        FlushThreads.RunAsync(() => FileSystemCalls.FlushFolder(Locate(folder)), cancellationToken);

    public Task PutAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken)
    {
        var target = Locate(path);
        var staged = Stage(target, content.Span, durable: false);
        return ReplaceOrDelete(target, () => File.Move(staged, target, overwrite: true));
    }

    public Task<IObjectWriter> CreateAsync(string path, CancellationToken cancellationToken)
    {
        var file = Locate(path);
        return Task.FromResult<IObjectWriter>(new FolderWriter(file, CreateNew(file), EarlyFlusher.Shared));
    }

    public async IAsyncEnumerable<ObjectInfo> ListAsync(
        string folder,
        string? after,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var start = Locate(folder);
        foreach (var path in SortedIfFolder(start, () => FilesUnder(start).Select(ToObjectPath)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (string.CompareOrdinal(path, after) > 0 && ObjectPath.IsValid(path) && Stat(path) is { } info)
            {
                yield return info;
            }
        }
    }

    public IAsyncEnumerable<string> ListTopAsync(CancellationToken cancellationToken)
    {
        if (File.Exists(Root))
        {
            throw new UnsupportedTableException(
                $"{Root} is a file, and a table is a folder. Name a new or empty folder, or an existing table."
            );
        }

        return SortedIfFolder(Root, Names).ToAsyncEnumerable();

        // As in a blob container, a folder counts only if there is a file somewhere under it.
        IEnumerable<string> Names() =>
            Directory.EnumerateFileSystemEntries(Root).Where(HoldsFiles).Select(ToObjectPath);
    }

    public Task DeleteAsync(string path, CancellationToken cancellationToken)
    {
        var file = Locate(path);
        return File.Exists(file) ? ReplaceOrDelete(file, () => File.Delete(file)) : Task.CompletedTask;
    }

    /// <summary>Removes the folders that hold no file, the root included.</summary>
    public void RemoveEmptyFolders() => RemoveIfEmpty(new DirectoryInfo(Root));

    /// <summary>
    /// Deletes a file that nothing refers to. A failure is ignored, since a later clean-up finds the file.
    /// </summary>
    public static void Discard(string file)
    {
        try
        {
            File.Delete(file);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException) { }
    }

    /// <summary>
    /// Whether a listing of the path's top folder would stop at a link before it came to the file, which may then lie
    /// outside the store. That is never so in a store that is not a folder.
    /// </summary>
    public static bool IsBehindLink(IObjectStore store, string path)
    {
        var names = path.Split('/');
        return Enumerable
            .Range(2, Math.Max(0, names.Length - 2))
            .Select(depth => store.Locate(string.Join('/', names[..depth])))
            .Any(folder => Path.IsPathRooted(folder) && new DirectoryInfo(folder).LinkTarget is not null);
    }

    private static FileStream OpenUnbuffered(string file) =>
        new(file, FileMode.Open, FileAccess.Read, Shared, bufferSize: 0);

    private static void RemoveIfEmpty(DirectoryInfo folder)
    {
        try
        {
            if (folder.LinkTarget is null)
            {
                Array.ForEach(folder.GetDirectories(), RemoveIfEmpty);
                folder.Delete();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The folder is not empty, or we may not remove it. Either way it stays.
        }
    }

    private static bool HoldsFiles(string entry)
    {
        try
        {
            return File.Exists(entry) || FilesUnder(entry).Any();
        }
        catch (Exception error) when (error is DirectoryNotFoundException or UnauthorizedAccessException)
        {
            // A folder that we may not look into must not pass for empty.
            return error is UnauthorizedAccessException;
        }
    }

    // A link to a folder is not followed, so that nothing outside the store is ever listed and then deleted.
    private static FileSystemEnumerable<string> FilesUnder(string folder) =>
        new(folder, (ref entry) => entry.ToFullPath(), AtAnyDepth)
        {
            ShouldIncludePredicate = (ref entry) => !entry.IsDirectory,
            ShouldRecursePredicate = (ref entry) => !entry.Attributes.HasFlag(FileAttributes.ReparsePoint),
        };

    private static List<string> SortedIfFolder(string folder, Func<IEnumerable<string>> list)
    {
        try
        {
            var names = Directory.Exists(folder) ? list().ToList() : [];
            names.Sort(StringComparer.Ordinal);
            return names;
        }
        catch (DirectoryNotFoundException)
        {
            return [];
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException(error.Message, error);
        }
    }

    private static Task ReplaceOrDelete(string file, Action change)
    {
        try
        {
            HadoopChecksum.Delete(file);
            change();
            return Task.CompletedTask;
        }
        catch (UnauthorizedAccessException error)
        {
            throw new WriteRefusedException(error.Message, error);
        }
    }

    private static SafeFileHandle CreateNew(string file)
    {
        try
        {
            UnflushedFolders.Create(Path.GetDirectoryName(file)!);
            return File.OpenHandle(file, FileMode.CreateNew, FileAccess.Write, Shared);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new WriteRefusedException(error.Message, error);
        }
    }

    private string ToObjectPath(string file) =>
        Path.GetRelativePath(Root, file).Replace(Path.DirectorySeparatorChar, '/');

    private bool PutIfAbsent(string target, ReadOnlySpan<byte> content)
    {
        var staged = Stage(target, content, durable: true);
        bool won;
        try
        {
            won = FileSystemCalls.TryPublish(staged, target);
        }
        finally
        {
            Discard(staged);
        }

        // The folder is flushed even if the name was taken. The file there may be this caller's own, from an earlier
        // try that failed before its flush.
        FileSystemCalls.FlushFolder(Path.GetDirectoryName(target)!);
        return won;
    }

    /// <summary>Writes the content to a temporary file beside the target, and returns that file's path.</summary>
    private string Stage(string target, ReadOnlySpan<byte> content, bool durable)
    {
        var staged = Path.Join(Path.GetDirectoryName(target), $".{Guid.NewGuid():N}{TemporarySuffix}");
        try
        {
            using var file = CreateNew(staged);
            RandomAccess.Write(file, content, 0);
            if (durable)
            {
                // The data files that a commit names must be durable first. Flushing their folders beside this file
                // lets both share one wait for the disk.
                FlushThreads.RunBeside(() => UnflushedFolders.Flush(Root), () => RandomAccess.FlushToDisk(file));
            }

            return staged;
        }
        catch (IOException error)
        {
            Discard(staged);
            throw new WriteRefusedException(error.Message, error);
        }
    }

    private ObjectInfo? Stat(string path) =>
        IfPresent(path, new FileInfo(Locate(path)), file => new ObjectInfo(
            path,
            file.Length,
            file.LastWriteTimeUtc,
            string.Create(CultureInfo.InvariantCulture, $"{file.LastWriteTimeUtc.Ticks:x}-{file.Length:x}")
        ));

    private T? IfPresent<T>(string path, Func<string, T> read)
        where T : class => IfPresent(path, new FileInfo(Locate(path)), file => read(file.FullName));

    // Asking whether the file exists avoids an exception, which would cost more than all the rest of opening a table.
    private static T? IfPresent<T>(string path, FileInfo file, Func<FileInfo, T> read)
        where T : class
    {
        try
        {
            if (file.Exists)
            {
                return read(file);
            }

            // Exists is also false when access is denied. Reading the attributes throws in that case, so that a denial
            // is never mistaken for the end of the log.
            _ = file.Attributes;
            return null;
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException($"Cannot read {path}: {error.Message}", error);
        }
    }
}
