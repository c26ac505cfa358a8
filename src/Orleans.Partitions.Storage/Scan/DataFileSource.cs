using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// The one way to read a table's data files. Queries, rewrites, <c>verify</c> and exports all get their rows here, in
/// the order of the files given. For each file:
/// <list type="number">
/// <item><see cref="DataFileFetcher"/> gets its bytes, and checks their length and hash.</item>
/// <item><see cref="OpenDataFile"/> checks its footer, and decodes the row groups that may hold wanted rows.</item>
/// <item><see cref="SchemaMapping"/> turns the file's physical columns into the table's.</item>
/// <item><see cref="RowIds"/> fills the hidden columns of row tracking, if the schema has them.</item>
/// <item><see cref="LiveRows"/> takes out the rows that its deletion vector names.</item>
/// </list>
/// A file that cannot be read never gives a short result. It raises one of the <see cref="DataFileErrors"/>.
/// </summary>
internal sealed class DataFileSource(IObjectStore table, Schema schema, IReadOnlyList<DataFile> files) : RowSource
{
    private const int FilesOpenAhead = 4;
    private const int MostBatchesAhead = 256;

    private readonly DataFileFetcher _fetcher = new(table);

    private enum Output
    {
        LiveRows,
        PhysicalRows,
    }

    /// <summary>
    /// Checks the hash of each file before any of its rows is returned. Small files are always checked.
    /// </summary>
    public bool VerifyHash { get; init; }

    /// <summary>
    /// Whether a row group with these statistics, one for each column of <see cref="Schema"/>, is wanted.
    /// </summary>
    public Func<ColumnStatistics[], bool>? RowGroupFilter { get; init; }

    /// <summary>The bytes fetched from storage by all scans so far.</summary>
    public long BytesRead => _fetcher.BytesRead;

    public override Schema Schema => schema;

    public override long? RowCount => RowGroupFilter is null ? EstimatedRows : null;

    public override IReadOnlyList<InputSplit> Splits =>
        [.. files.Select(file => new InputSplit(file.Path, 0, file.Rows, file.Bytes))];

    internal override long? EstimatedRows => files.Sum(file => file.Rows);

    /// <summary>
    /// The stored rows of the wanted row groups, dead ones included. Nothing is copied and no vector is read, which
    /// suits a search that matches few rows and asks a <see cref="VectorStore"/> about those.
    /// </summary>
    public IAsyncEnumerable<PhysicalBatch> ScanPhysicalAsync(ScanOptions scan, CancellationToken cancellationToken) =>
        DecodeAsync(RowGroupsAsync(files, scan, Output.PhysicalRows, cancellationToken), scan, cancellationToken)
            .Cast<PhysicalBatch>();

    internal override IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken) =>
        DecodeAsync(LiveRowsAsync(scan, cancellationToken), scan, cancellationToken);

    /// <summary>
    /// Decodes several row groups at once, as far as the read-ahead allows, and gives their batches in order.
    /// </summary>
    private static async IAsyncEnumerable<RecordBatch> DecodeAsync(
        IAsyncEnumerable<IEnumerable<RecordBatch>> rowGroups,
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var batchesAhead = (int)Math.Clamp(scan.ReadAheadBytes / ParquetReader.BatchBytes, 1, MostBatchesAhead);
        var groupsAtOnce = Math.Clamp(batchesAhead / 2, 1, Environment.ProcessorCount);
        var queuedPerGroup = Math.Max(1, (batchesAhead / groupsAtOnce) - 1);
        await using var batches = OrderedReadAhead
            .ReadAsync(rowGroups, groupsAtOnce, queuedPerGroup, cancellationToken)
            .GetAsyncEnumerator(cancellationToken);
        while (await MoveNextAsync(batches))
        {
            yield return batches.Current;
        }
    }

    // A blob, unlike an open file, can be deleted from under its reader.
    private static async ValueTask<bool> MoveNextAsync(IAsyncEnumerator<RecordBatch> batches)
    {
        try
        {
            return await batches.MoveNextAsync();
        }
        catch (FileNotFoundException error)
        {
            throw DataFileErrors.Expired(error.Message);
        }
    }

    private static IEnumerable<RecordBatch> ThenRelease(IEnumerable<RecordBatch> batches, SharedResource hold)
    {
        using (hold)
        {
            foreach (var batch in batches)
            {
                yield return batch;
            }
        }
    }

    /// <summary>As <see cref="RowGroupsAsync"/>, but each <see cref="SmallFileRun"/> counts as one row group.</summary>
    private async IAsyncEnumerable<IEnumerable<RecordBatch>> LiveRowsAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        // A joined file has no statistics, and no longer tells the positions from which row ids follow.
        var wanted = scan.Columns is null ? schema : schema.Project(scan.Columns);
        var mayJoin = RowGroupFilter is null && wanted.FieldsList.All(field => field.Storage().Hidden is null);
        foreach (var (some, isRun) in mayJoin ? SmallFileRun.Cut(files) : [([.. files], false)])
        {
            if (isRun && await _fetcher.TryFetchAsync(some, cancellationToken) is { } fetched)
            {
                yield return new SmallFileRun(fetched, MappingOf).Read();
                continue;
            }

            await foreach (var rowGroup in RowGroupsAsync(some, scan, Output.LiveRows, cancellationToken))
            {
                yield return rowGroup;
            }
        }

        SchemaMapping MappingOf(DataFile file) => new(file, schema, wanted, scan.KeepDictionaries);
    }

    /// <summary>The wanted row groups, each as batches that are decoded when they are enumerated.</summary>
    private async IAsyncEnumerable<IEnumerable<RecordBatch>> RowGroupsAsync(
        IReadOnlyList<DataFile> some,
        ScanOptions scan,
        Output output,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var wanted = scan.Columns is null ? schema : schema.Project(scan.Columns);
        await foreach (
            var (index, file) in OrderedJobs.RunAsync(some.Select(Opening), FilesOpenAhead, cancellationToken).Index()
        )
        {
            // The file stays open until the last of its row groups has been decoded.
            using var shared = new SharedResource(file);
            foreach (var (rowGroup, firstPosition) in file.Parquet.RowGroups(RowGroupFilter))
            {
                var stored = RowIds.Fill(file.Parquet.Read(rowGroup), wanted, some[index], firstPosition);
                var rows = output == Output.PhysicalRows ? PhysicalBatch.Wrap(stored, index, firstPosition) : stored;
                yield return ThenRelease(LiveRows.Of(rows, firstPosition, file.Dead), shared.Hold());
            }
        }

        Func<CancellationToken, Task<ScannedFile>> Opening(DataFile file) =>
            token => OpenAsync(file, new SchemaMapping(file, schema, wanted, scan.KeepDictionaries), output, token);
    }

    private async Task<ScannedFile> OpenAsync(
        DataFile file,
        SchemaMapping mapping,
        Output output,
        CancellationToken cancellationToken
    )
    {
        var stream = await _fetcher.OpenAsync(file, VerifyHash, cancellationToken);
        RowSet? dead = null;
        try
        {
            if (file.Vector is not null && output != Output.PhysicalRows)
            {
                dead = await new VectorStore(table) { BypassCache = VerifyHash }.ReadAsync(file, cancellationToken);
            }

            return new ScannedFile(new OpenDataFile(file, stream, mapping), dead);
        }
        catch
        {
            dead?.Dispose();
            await stream.DisposeAsync();
            throw;
        }
    }

    /// <summary>An open file, with the positions of the rows that the scan leaves out.</summary>
    private sealed record ScannedFile(OpenDataFile Parquet, RowSet? Dead) : IDisposable
    {
        public void Dispose()
        {
            Parquet.Dispose();
            Dead?.Dispose();
        }
    }
}
