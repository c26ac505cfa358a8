using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Sorting;
using ParquetSharp;
using ParquetSharp.Arrow;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Writes a Parquet file with one row group for each batch. Between batches it holds no rows.</summary>
internal sealed class ParquetEncoder(ByteSink sink, Schema schema, Codec codec) : IDisposable
{
    private readonly SinkStream _stream = new(sink);
    private readonly HashSet<int> _withoutDictionary = [];
    private readonly NaNChunks _nanChunks = new();
    private FileWriter? _writer;
    private int _rowGroups;

    // Whether the library has begun a row group that has no columns yet. See ReleaseLastColumn.
    private bool _isRowGroupBegun;

    /// <summary>
    /// Whether the first row group decides how each column is encoded. If not, every column starts with a dictionary,
    /// and the size of a row group does not depend on the rows before it.
    /// </summary>
    public bool ChoosesEncodings { get; init; } = true;

    /// <summary>Whether to use only the plain and dictionary encodings, which every reader knows.</summary>
    public bool PlainEncodings { get; init; }

    /// <summary>The order that the rows come in, if any. A sorted file states it, and has page indexes.</summary>
    public IReadOnlyList<SortKey> SortedBy { get; init; } = [];

    /// <summary>The bytes written so far.</summary>
    public long Length { get; private set; }

    private bool IsSorted => SortedBy.Count > 0;

    /// <summary>The length of a file that holds just these rows.</summary>
    public static long Measure(RecordBatch batch, Codec codec, bool plainEncodings = false)
    {
        using var encoder = new ParquetEncoder(_ => { }, Arrays.PlainSchema(batch.Schema), codec)
        {
            PlainEncodings = plainEncodings,
        };
        encoder.Write(batch);
        encoder.Close();
        return encoder.Length;
    }

    public void Write(RecordBatch batch)
    {
        if (batch.Length == 0)
        {
            return;
        }

        IArrowArray[] columns = [.. batch.Arrays.Select(Arrays.Plain)];
        Run(() => WriteRowGroup(_writer ??= Open(ChoosesEncodings ? columns : []), columns));
        Length = _stream.Position;
    }

    /// <summary>Writes the footer. Every row has reached the sink before this is called.</summary>
    public void Close()
    {
        Run(() => _writer ??= Open(sample: []));
        Length = _stream.Position;

        // What the library writes from here on is an empty row group if one is begun, the page index, and the footer.
        // Only the edited footer goes to the sink, after the page index if the file is sorted.
        using var ending = new MemoryStream();
        var destination = _stream.Sink;
        _stream.Sink = ending.Write;
        Run(() => CloseWriter(_writer!));

        var written = FooterBytes.Read(ending)!;
        if (IsSorted)
        {
            var indexBytes = (int)ending.Length - written.Length - FooterBytes.TrailerLength;
            destination(ending.GetBuffer().AsSpan(0, indexBytes));
            Length += indexBytes;
        }

        var footer = FooterEditor.Edit(written, _rowGroups, _nanChunks, [.. SortedBy.Select(LeafOf)]);
        destination(footer);
        Length += footer.Length;
    }

    public void Dispose()
    {
        _stream.Abandon();
        _writer?.Dispose();
    }

    /// <summary>The paths by which the library's settings name the float and double leaves of a column.</summary>
    private static IEnumerable<string> FloatPaths(string path, IArrowType type) =>
        type switch
        {
            FloatType or DoubleType => [path],
            MapType map =>
            [
                .. FloatPaths($"{path}.key_value.key", map.KeyField.DataType),
                .. FloatPaths($"{path}.key_value.value", map.ValueField.DataType),
            ],
            ListType list => FloatPaths($"{path}.list.element", list.ValueDataType),
            StructType record => record.Fields.SelectMany(field => FloatPaths($"{path}.{field.Name}", field.DataType)),
            _ => [],
        };

    private static int LeavesIn(IArrowType type) =>
        type is NestedType nested ? nested.Fields.Sum(field => LeavesIn(field.DataType)) : 1;

    /// <summary>
    /// How many values the library writes before it checks whether a page is full. Long runs are quicker, but would
    /// make huge pages of long values.
    /// </summary>
    private static int ValuesPerRun(IArrowArray[] sample)
    {
        const long ShortRowBytes = 128;
        var rows = sample.FirstOrDefault()?.Length ?? 0;
        var bytes = sample.Sum(column => Arrays.Bytes(column.Data));
        return bytes < ShortRowBytes * rows ? 16_384 : 1024;
    }

    /// <summary>Parquet numbers the leaves of the schema, and not its top-level columns.</summary>
    private int LeafOf(SortKey key) => schema.FieldsList.Take(key.Column).Sum(field => LeavesIn(field.DataType));

    private void WriteRowGroup(FileWriter writer, IArrowArray[] columns)
    {
        if (!_isRowGroupBegun)
        {
            writer.NewRowGroup();
        }

        foreach (var (index, column) in columns.Index())
        {
            _nanChunks.Add(column.Data);
            using var arena = new Arena();
            var encoded =
                column is StringArray strings && !_withoutDictionary.Contains(index)
                    ? StringDictionaries.Encode(strings, arena)
                    : column;
            writer.WriteColumnChunk(encoded);
        }

        _rowGroups++;
        ReleaseLastColumn(writer, columns[^1]);
    }

    /// <summary>
    /// The library keeps the buffers and the dictionary of the last column that it wrote until the next row group
    /// begins. They take several times the column's size in each open file, so after a large column it begins at once.
    /// A sorted file's row groups are small, and an empty one would lie in the way of its page index.
    /// </summary>
    private void ReleaseLastColumn(FileWriter writer, IArrowArray last)
    {
        const long LargeColumnBytes = 128 << 10;
        _isRowGroupBegun = !IsSorted && Arrays.Bytes(last.Data) > LargeColumnBytes;
        if (_isRowGroupBegun)
        {
            writer.NewRowGroup();
        }
    }

    private void CloseWriter(FileWriter writer)
    {
        // The library refuses to close a row group that lacks columns.
        foreach (var field in _isRowGroupBegun ? schema.FieldsList : [])
        {
            writer.WriteColumnChunk(Arrays.Nulls(field.DataType, length: 0));
        }

        writer.Close();
    }

    /// <summary>Runs a call into the library, and throws whatever went wrong in it or in the sink.</summary>
    private void Run(Action step)
    {
        try
        {
            step();
        }
        catch (ParquetException error)
        {
            throw new PartitionsException($"The rows could not be encoded as Parquet: {error.Message}", error);
        }

        _stream.Failure?.Throw();
    }

    private FileWriter Open(IArrowArray[] sample)
    {
        var compression = codec switch
        {
            Codec.Zstd => Compression.Zstd,
            Codec.None => Compression.Uncompressed,
            _ => Compression.Snappy,
        };
        using var builder = new WriterPropertiesBuilder();
        builder
            .Compression(compression)
            .EnablePageChecksum()
            .DisableWritePageIndex()
            .SetSizeStatisticsLevel(SizeStatisticsLevel.None)
            .WriteBatchSize(ValuesPerRun(sample));

        // The bounds of a page leave NaN out too. The library puts them in the page's header unless the column has a
        // page index. So float columns are given one, which Close then drops.
        foreach (var path in schema.FieldsList.SelectMany(field => FloatPaths(field.Name, field.DataType)))
        {
            builder.EnableWritePageIndex(path);
        }

        if (IsSorted)
        {
            DescribeOrder(builder, sample);
        }

        ChooseEncodings(builder, sample);
        using var properties = builder.Build();
        return new FileWriter(_stream, schema, properties, leaveOpen: true);
    }

    /// <summary>Lets other engines use the order: it names the sorting columns, and indexes small pages.</summary>
    private void DescribeOrder(WriterPropertiesBuilder builder, IArrowArray[] sample)
    {
        const int PageBytes = 64 << 10;
        const int MostValuesPerRun = 8192;
        var columns = SortedBy.Select(key => new WriterProperties.SortingColumn(
            LeafOf(key),
            key.Descending,
            nullsFirst: !key.Descending
        ));
        builder
            .SortingColumns([.. columns])
            .EnableWritePageIndex()
            .DataPagesize(PageBytes)
            .WriteBatchSize(Math.Min(ValuesPerRun(sample), MostValuesPerRun));
    }

    private void ChooseEncodings(WriterPropertiesBuilder builder, IArrowArray[] sample)
    {
        foreach (var (index, column) in sample.Index())
        {
            // Settings go by dotted path, so a name with a dot might also match a field of a nested column.
            var name = schema[index].Name;
            if (name.Contains('.', StringComparison.Ordinal))
            {
                continue;
            }

            if (ColumnEncodings.Choose(column.Data, allowsDeltas: !PlainEncodings) is { } encoding)
            {
                builder.DisableDictionary(name).Encoding(name, encoding);
                _withoutDictionary.Add(index);
            }
        }
    }
}
