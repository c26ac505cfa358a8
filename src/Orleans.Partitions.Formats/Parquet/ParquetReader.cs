using Apache.Arrow;
using Apache.Arrow.Ipc;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Sources;
using ParquetSharp;
using ParquetSharp.Arrow;
using Schema = Apache.Arrow.Schema;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Decodes some columns of a Parquet file, in small batches however large a row group is. Several threads may each read
/// a row group. Damage is an <see cref="InvalidDataException"/>. The batches are meant for a <see cref="BatchConverter"/>.
/// </summary>
internal sealed class ParquetReader : IDisposable
{
    public const int BatchBytes = 4 << 20;

    private readonly ParquetFooter _footer;
    private readonly FileReader _reader;
    private readonly int[] _columns;
    private readonly int[] _leaves;

    /// <param name="stream">The file, which is left open.</param>
    /// <param name="footer">Its footer.</param>
    /// <param name="wanted">Names the columns to read. The file may lack some.</param>
    /// <param name="isRemote">Whether each read is a request, so that fewer and larger ones are better.</param>
    public ParquetReader(Stream stream, ParquetFooter footer, Schema wanted, bool isRemote = false)
    {
        var names = wanted.FieldsList.Select(field => field.Name).ToHashSet(Columns.NameComparer);
        _footer = footer;
        _columns =
        [
            .. Enumerable.Range(0, footer.Leaves.Count).Where(column => names.Contains(footer.Schema[column].Name)),
        ];
        _leaves = [.. _columns.SelectMany(column => footer.Leaves[column]).Select(leaf => leaf.Index)];
        Schema = footer.Schema.Project(_columns);
        _reader = Decoding.Guard(() => Open(stream, isRemote));
        File = _reader.ParquetReader;
    }

    /// <summary>The columns of the batches, in the file's order and types.</summary>
    public Schema Schema { get; }

    /// <summary>The same file, for its statistics.</summary>
    public ParquetFileReader File { get; }

    public FileMetaData Metadata => File.FileMetaData;

    public static ArrowReaderProperties ArrowProperties()
    {
        var properties = ArrowReaderProperties.GetDefault();
        properties.UseThreads = false;
        properties.PreBuffer = false;

        // Nanoseconds would overflow outside the years 1677 to 2262.
        properties.CoerceInt96TimestampUnit = Apache.Arrow.Types.TimeUnit.Microsecond;
        return properties;
    }

    public IEnumerable<RecordBatch> Read(int rowGroup)
    {
        var expected = _footer.RowGroups[rowGroup].Rows;
        var rows = 0L;
        if (_leaves.Length == 0 || expected == 0)
        {
            for (; rows < expected; rows += Slices.MaxRows)
            {
                yield return new OwnedBatch(Schema, [], (int)Math.Min(Slices.MaxRows, expected - rows), owner: null);
            }

            yield break;
        }

        using var batches = Decoding.Guard(() => _reader.GetRecordBatchReader([rowGroup], _leaves));
        while (Decoding.Guard(() => Next(batches)) is { } batch)
        {
            rows += batch.Length;
            foreach (var slice in Slices.Of(batch, owner: batch))
            {
                yield return slice;
            }
        }

        if (rows != expected)
        {
            throw new InvalidDataException(
                $"row group {rowGroup} holds {rows} rows, where the footer counts {expected}"
            );
        }
    }

    /// <summary>The INT96 columns that are being read, at any depth, each with the name of the column that holds it.</summary>
    public IEnumerable<(string Name, int Leaf)> Int96Leaves =>
        _columns.SelectMany(column =>
            _footer.Leaves[column].Where(leaf => leaf.IsInt96).Select(leaf => (_footer.Schema[column].Name, leaf.Index))
        );

    public void Dispose()
    {
        File.Dispose();
        _reader.Dispose();
    }

    // The native stream completes every read before it returns.
    private static RecordBatch? Next(IArrowArrayStream batches) =>
        batches.ReadNextRecordBatchAsync().AsTask().GetAwaiter().GetResult();

    private FileReader Open(Stream stream, bool isRemote)
    {
        const int AllBuffers = 16 << 20;
        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnablePageChecksumVerification();
        properties.EnableBufferedStream();
        properties.BufferSize = Math.Clamp(
            AllBuffers / Math.Max(1, _leaves.Length),
            4 << 10,
            isRemote ? 4 << 20 : 256 << 10
        );

        using var arrow = ArrowProperties();
        var bytesPerRow = _columns.Sum(column => _footer.Leaves[column].Sum(leaf => leaf.BytesPerRow));
        arrow.BatchSize = (long)Math.Clamp(BatchBytes / Math.Max(1, bytesPerRow), 1, Slices.MaxRows);
        foreach (var column in _columns.Where(column => !_footer.Schema[column].DataType.IsNested()))
        {
            arrow.SetReadDictionary(_footer.Leaves[column][0].Index, _footer.Leaves[column][0].IsDictionary);
        }

        return new FileReader(stream, properties, arrow, leaveOpen: true);
    }
}
