using Apache.Arrow;
using Apache.Arrow.Ipc;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Sources;
using ParquetSharp;
using ParquetSharp.Arrow;
using ParquetSharp.IO;
using Schema = Apache.Arrow.Schema;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Decodes some columns of a Parquet file, in small batches however large a row group is. Several threads may each read
/// a row group. Damage is an <see cref="InvalidDataException"/>. The batches keep the file's types, and are meant for a
/// <see cref="BatchConverter"/>.
/// </summary>
internal sealed class ParquetReader : IDisposable
{
    /// <summary>The size that batches aim for.</summary>
    public const int BatchBytes = 4 << 20;

    private readonly ParquetFooter _footer;
    private readonly bool _isRemote;
    private readonly int[] _columns;
    private readonly int[] _leaves;
    private readonly BatchPlanner _planner;

    // A native reader has one batch length for life, so there is a reader for each length that some row group needs.
    // They share one native file, which lets only one thread at a time use the stream.
    private readonly Dictionary<int, FileReader> _readersByBatchRows = [];
    private readonly ManagedRandomAccessFile _source;

    /// <param name="stream">The file, which is left open.</param>
    /// <param name="footer">Its footer.</param>
    /// <param name="wanted">Names the columns to read. The file may lack some.</param>
    /// <param name="isRemote">Whether each read is a request, so that fewer and larger ones are better.</param>
    /// <param name="isOwnFile">Whether this is a data file that a store wrote, whose row groups are all small.</param>
    /// <param name="isJoined">Whether <see cref="ParquetJoiner"/> made the file, for <see cref="ReadJoined"/>.</param>
    public ParquetReader(
        Stream stream,
        ParquetFooter footer,
        Schema wanted,
        bool isRemote = false,
        bool isOwnFile = false,
        bool isJoined = false
    )
    {
        var names = wanted.FieldsList.Select(field => field.Name).ToHashSet(Columns.NameComparer);
        _footer = footer;
        _isRemote = isRemote;
        _columns =
        [
            .. Enumerable.Range(0, footer.Leaves.Count).Where(column => names.Contains(footer.Schema[column].Name)),
        ];
        _leaves = [.. _columns.SelectMany(column => footer.Leaves[column]).Select(leaf => leaf.Index)];
        Schema = footer.Schema.Project(_columns);
        _planner = new BatchPlanner(footer, _columns, hasSmallRowGroups: isOwnFile, isRemote ? null : stream, isJoined);
        _source = new ManagedRandomAccessFile(stream, leaveOpen: true);
        try
        {
            File = Decoding.Guard(() => ReaderFor(_planner.UsualRows).ParquetReader);
        }
        catch
        {
            _source.Dispose();
            throw;
        }
    }

    /// <summary>The columns of the batches, in the file's order and types.</summary>
    public Schema Schema { get; }

    /// <summary>The library's low-level reader of the same file, which gives statistics and raw values.</summary>
    public ParquetFileReader File { get; }

    public FileMetaData Metadata => File.FileMetaData;

    /// <summary>The INT96 leaves that are being read, each with the name of the column that holds it.</summary>
    public IEnumerable<(string Name, int Leaf)> Int96Leaves =>
        from column in _columns
        from leaf in _footer.Leaves[column]
        where leaf.IsInt96
        select (_footer.Schema[column].Name, leaf.Index);

    public static ArrowReaderProperties ArrowProperties()
    {
        var properties = ArrowReaderProperties.GetDefault();
        properties.UseThreads = false;
        properties.PreBuffer = false;

        // Nanoseconds would overflow outside the years 1677 to 2262.
        properties.CoerceInt96TimestampUnit = Apache.Arrow.Types.TimeUnit.Microsecond;
        return properties;
    }

    public IEnumerable<RecordBatch> Read(int rowGroup) => Read([rowGroup]);

    /// <summary>All the rows, in batches that span small row groups.</summary>
    public IEnumerable<RecordBatch> ReadJoined() => _planner.SmallRuns().SelectMany(Read);

    public void Dispose()
    {
        File.Dispose();
        foreach (var reader in _readersByBatchRows.Values)
        {
            reader.Dispose();
        }

        _source.Dispose();
    }

    private IEnumerable<RecordBatch> Read(int[] rowGroups)
    {
        var rows = rowGroups.Sum(group => _footer.RowGroups[group].Rows);
        return _leaves.Length == 0 || rows == 0 ? WithoutColumns(rows) : Decode(rowGroups, rows);
    }

    private IEnumerable<RecordBatch> WithoutColumns(long rows)
    {
        for (var left = rows; left > 0; left -= InputSlices.MaxRows)
        {
            yield return new OwnedBatch(Schema, [], (int)Math.Min(InputSlices.MaxRows, left), owner: null);
        }
    }

    private IEnumerable<RecordBatch> Decode(int[] rowGroups, long expectedRows)
    {
        using var batches = Decoding.Guard(() =>
            ReaderFor(_planner.RowsFor(File, rowGroups[0])).GetRecordBatchReader(rowGroups, _leaves)
        );
        var rows = 0L;
        while (Decoding.Guard(() => Next(batches)) is { } batch)
        {
            rows += batch.Length;
            foreach (var slice in InputSlices.Of(batch, owner: batch))
            {
                yield return slice;
            }
        }

        if (rows != expectedRows)
        {
            throw new InvalidDataException(
                $"row group {rowGroups[0]} holds {rows} rows, where the footer counts {expectedRows}"
            );
        }
    }

    private RecordBatch? Next(IArrowArrayStream batches)
    {
        // The native stream completes every read before it returns, so this does not block on a task.
        var batch = batches.ReadNextRecordBatchAsync().AsTask().GetAwaiter().GetResult();
        for (var column = 0; column < batch?.ColumnCount; column++)
        {
            _footer.Calendar.Rebase(batch.Column(column).Data, _footer.Leaves[_columns[column]]);
        }

        return batch;
    }

    private FileReader ReaderFor(int batchRows)
    {
        lock (_readersByBatchRows)
        {
            if (!_readersByBatchRows.TryGetValue(batchRows, out var reader))
            {
                _readersByBatchRows[batchRows] = reader = Open(batchRows);
            }

            return reader;
        }
    }

    private FileReader Open(int batchRows)
    {
        // Each leaf has a read buffer of its own, and together they take about this much.
        const int AllBuffers = 16 << 20;
        var largestBuffer = _isRemote ? 4 << 20 : 256 << 10;
        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnablePageChecksumVerification();
        properties.EnableBufferedStream();
        properties.BufferSize = Math.Clamp(AllBuffers / Math.Max(1, _leaves.Length), 4 << 10, largestBuffer);

        using var arrow = ArrowProperties();
        arrow.BatchSize = batchRows;
        foreach (var leaf in _planner.DictionaryLeaves)
        {
            arrow.SetReadDictionary(leaf, true);
        }

        return new FileReader(_source, properties, arrow);
    }
}
