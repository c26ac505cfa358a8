using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// The rows of some of a table's data files, in the order given. A file that is not what the log says is a
/// <see cref="TableDamagedException"/> whose <c>Data["file"]</c> is its path, and one that a vacuum took is a
/// <see cref="VersionExpiredException"/>. Neither ever gives a short result.
/// </summary>
internal sealed class DataFileSource(IObjectStore table, Schema schema, IReadOnlyList<DataFile> files) : RowSource
{
    // Up to this size, one read of the whole file costs less than several of its parts.
    private const int SmallFileBytes = 128 << 10;
    private const int FilesOpenAhead = 4;

    private long _bytesRead;

    /// <summary>Checks the hash of each file before any of its rows is returned. Small files are always checked.</summary>
    public bool VerifyHash { get; init; }

    /// <summary>Whether a row group with these statistics, one for each column of <see cref="Schema"/>, is wanted.</summary>
    public Func<ColumnStatistics[], bool>? RowGroupFilter { get; init; }

    /// <summary>The bytes fetched from storage by all scans so far.</summary>
    public long BytesRead => Interlocked.Read(ref _bytesRead);

    public override Schema Schema => schema;

    public override long? RowCount => RowGroupFilter is null ? EstimatedRows : null;

    public override IReadOnlyList<InputSplit> Splits =>
        [.. files.Select(file => new InputSplit(file.Path, 0, file.Rows, file.Bytes))];

    internal override long? EstimatedRows => files.Sum(file => file.Rows);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var batches = (int)Math.Clamp(scan.ReadAheadBytes / ParquetReader.BatchBytes, 1, 256);
        var parallel = Math.Clamp(batches / 2, 1, Environment.ProcessorCount);
        await using var scanning = Lanes
            .ReadAsync(
                RowGroupsAsync(scan, cancellationToken),
                parallel,
                Math.Max(1, (batches / parallel) - 1),
                cancellationToken
            )
            .GetAsyncEnumerator(cancellationToken);
        while (await MoveNextAsync(scanning))
        {
            yield return scanning.Current;
        }
    }

    // A blob, unlike an open file, can be deleted from under its reader.
    private static async ValueTask<bool> MoveNextAsync(IAsyncEnumerator<RecordBatch> scanning)
    {
        try
        {
            return await scanning.MoveNextAsync();
        }
        catch (FileNotFoundException error)
        {
            throw Expired(error.Message);
        }
    }

    private static VersionExpiredException Expired(string cause) =>
        new($"The version being read has expired: {cause} Read the table again, or vacuum with a longer retention.");

    private static IEnumerable<RecordBatch> ReadAndRelease(OpenDataFile file, int rowGroup, Shared hold)
    {
        using (hold)
        {
            foreach (var batch in file.Read(rowGroup))
            {
                yield return batch;
            }
        }
    }

    private async IAsyncEnumerable<IEnumerable<RecordBatch>> RowGroupsAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var wanted = scan.Columns is null ? schema : schema.Project(scan.Columns);
        var jobs = files.Select(file =>
            (Func<CancellationToken, Task<OpenDataFile>>)(token => OpenAsync(file, wanted, scan, token))
        );
        await foreach (var file in Ordered.RunAsync(jobs, FilesOpenAhead, cancellationToken))
        {
            using var shared = new Shared(file);
            foreach (var rowGroup in file.RowGroups(schema, RowGroupFilter))
            {
                yield return ReadAndRelease(file, rowGroup, shared.Hold());
            }
        }
    }

    private async Task<OpenDataFile> OpenAsync(
        DataFile file,
        Schema wanted,
        ScanOptions scan,
        CancellationToken cancellationToken
    )
    {
        var path = DataPaths.Resolve(table, file.Path);
        var location = table.Locate(path);
        var stream = await table.OpenReadAsync(path, cancellationToken)
            ?? throw await MissingAsync(file, location, cancellationToken);
        try
        {
            if (stream.Length != file.Bytes)
            {
                throw OpenDataFile.Damaged(
                    file,
                    location,
                    $"it is {stream.Length} bytes long, where the log says {file.Bytes}"
                );
            }

            var whole = VerifyHash || file.Bytes <= SmallFileBytes;
            if (whole)
            {
                stream = await FetchAsync(stream, cancellationToken);
                Count(file.Bytes);
                if (file.Hash is not null && file.Hash != await HashAsync(stream, cancellationToken))
                {
                    throw OpenDataFile.Damaged(file, location, "its content is not what was written");
                }
            }

            return new OpenDataFile(
                file,
                location,
                new WatchedStream(stream, whole ? _ => { } : Count),
                wanted,
                scan.KeepDictionaries
            );
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    /// <summary>The same bytes where they can be read twice at little cost. A stream that is replaced is disposed of.</summary>
    private static async Task<Stream> FetchAsync(Stream stream, CancellationToken cancellationToken)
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

    private async Task<Exception> MissingAsync(DataFile file, string location, CancellationToken cancellationToken) =>
        (await new DeltaLog(table, TimeProvider.System).LoadAsync(version: null, cancellationToken))?.Files.ContainsKey(
            file.Path
        ) == true
            ? OpenDataFile.Damaged(file, location, "it is missing")
            : Expired($"{location} has been deleted.");
}
