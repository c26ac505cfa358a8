using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// Gets the bytes of data files from storage, checks them against the log, and counts what it fetches.
/// </summary>
internal sealed class DataFileFetcher(IObjectStore table)
{
    /// <summary>Up to this size, one read of the whole file costs less than several reads of its parts.</summary>
    public const int SmallFileBytes = 128 << 10;

    private long _bytesRead;

    public long BytesRead => Interlocked.Read(ref _bytesRead);

    /// <summary>
    /// A stream over the file, whose length is what the log says. So is its hash, if <paramref name="verifyHash"/> is
    /// set or the file is small.
    /// </summary>
    public async Task<WatchedStream> OpenAsync(DataFile file, bool verifyHash, CancellationToken cancellationToken)
    {
        var path = DataPaths.Resolve(table, file.Path);
        var location = table.Locate(path);
        var stream = await table.OpenReadAsync(path, cancellationToken)
            ?? throw await WhyMissingAsync(file, location, cancellationToken);
        try
        {
            if (stream.Length != file.Bytes)
            {
                var cause = $"it is {stream.Length} bytes long, where the log says {file.Bytes}";
                throw DataFileErrors.Damaged(file, location, cause);
            }

            if (!verifyHash && file.Bytes > SmallFileBytes)
            {
                return new WatchedStream(stream, location, onRead: Count);
            }

            stream = await MakeLocalAsync(stream, cancellationToken);
            Count(file.Bytes);
            if (file.Hash is not null && file.Hash != await HashAsync(stream, cancellationToken))
            {
                throw DataFileErrors.Damaged(file, location, "its content is not what was written");
            }

            return new WatchedStream(stream, location, onRead: null);
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    /// <summary>
    /// The bytes of small files that have no hash. Null if one is missing or has another length than the log says,
    /// which <see cref="OpenAsync"/> explains.
    /// </summary>
    public async Task<FetchedFile[]?> TryFetchAsync(List<DataFile> files, CancellationToken cancellationToken)
    {
        var paths = files.ConvertAll(file => DataPaths.Resolve(table, file.Path));
        var contents = await Task.WhenAll(paths.Select(path => table.ReadAsync(path, cancellationToken)));
        Count(contents.Sum(content => content?.LongLength ?? 0));
        return files.Zip(contents).All(file => file.Second?.Length == file.First.Bytes)
            ? [.. files.Select((file, index) => new FetchedFile(file, table.Locate(paths[index]), contents[index]!))]
            : null;
    }

    /// <summary>
    /// The same bytes in memory or in a local file, where they can be read twice at little cost. If that is another
    /// stream, the given one is disposed of.
    /// </summary>
    private static async Task<Stream> MakeLocalAsync(Stream stream, CancellationToken cancellationToken)
    {
        if (stream.Length <= SmallFileBytes)
        {
            var bytes = new byte[stream.Length];
            await stream.ReadExactlyAsync(bytes, cancellationToken);
            await stream.DisposeAsync();
            return new MemoryStream(bytes, 0, bytes.Length, writable: false, publiclyVisible: true);
        }

        if (stream is FileStream)
        {
            return stream;
        }

        var copy = new TemporarySpill().Create();
        try
        {
            await stream.CopyToAsync(copy, (int)Math.Min(stream.Length, 4 << 20), cancellationToken);
            await stream.DisposeAsync();
            copy.Position = 0;
            return copy;
        }
        catch
        {
            await copy.DisposeAsync();
            throw;
        }
    }

    private static Task<string> HashAsync(Stream stream, CancellationToken cancellationToken) =>
        stream is MemoryStream memory && memory.TryGetBuffer(out var bytes)
            ? Task.FromResult(FileHash.Of(bytes))
            : FileHash.OfAsync(stream, cancellationToken);

    private void Count(long bytes) => Interlocked.Add(ref _bytesRead, bytes);

    /// <summary>A missing file is damage if it is still live. Otherwise a vacuum has rightly taken it.</summary>
    private async Task<Exception> WhyMissingAsync(DataFile file, string location, CancellationToken cancellationToken)
    {
        var newest = await new DeltaLog(table, TimeProvider.System).LoadAsync(version: null, cancellationToken);
        return newest?.Files.ContainsKey(file.Path) == true
            ? DataFileErrors.Damaged(file, location, "it is missing")
            : DataFileErrors.Expired($"{location} has been deleted.");
    }
}
