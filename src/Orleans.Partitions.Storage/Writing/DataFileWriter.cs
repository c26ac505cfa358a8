using Apache.Arrow;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tables;
using ParquetSharp;
using SortOrder = Orleans.Partitions.Core.Table.SortOrder;

namespace Orleans.Partitions.Storage.Writing;

/// <summary>
/// Writes one data file of a table, and works out its hashes and statistics. Disposing of the writer before the file is
/// complete discards the file.
/// </summary>
internal sealed class DataFileWriter : IAsyncDisposable
{
    private readonly IObjectWriter _object;
    private readonly string _path;
    private readonly PhysicalColumns _columns;
    private readonly SortOrder? _order;
    private readonly ParquetEncoder _encoder;
    private readonly FileHash _hash = new();
    private MemoryStream? _footer;

    private DataFileWriter(
        IObjectWriter target,
        string path,
        Schema schema,
        Codec codec,
        bool plainEncodings,
        SortOrder? order
    )
    {
        _object = target;
        _path = path;
        _columns = new PhysicalColumns(schema);
        _order = order;
        _encoder = new ParquetEncoder(Append, _columns.Schema, codec)
        {
            PlainEncodings = plainEncodings,
            SortedBy = _columns.Of(order?.Keys ?? []),
        };
    }

    public long Rows { get; private set; }

    private TextMap PartitionValues { get; init; } = TextMap.Empty;

    public static async Task<DataFileWriter> CreateAsync(
        IObjectStore table,
        Schema schema,
        Codec codec,
        CancellationToken cancellationToken,
        bool plainEncodings = false,
        SortOrder? order = null,
        FileDestination? destination = null
    )
    {
        destination ??= FileDestination.Plain;
        var path = TableFolder.NewDataPath(destination.Folder);
        var target = await table.CreateAsync(path, cancellationToken);
        return new DataFileWriter(target, FileDestination.ToUri(path), schema, codec, plainEncodings, order)
        {
            PartitionValues = destination.Values,
        };
    }

    /// <summary>Adds the batch as one row group. If the file has an order, the rows must follow it.</summary>
    public void Write(RecordBatch batch)
    {
        _encoder.Write(_columns.Of(batch));
        Rows += batch.Length;
    }

    /// <summary>Ends the file and makes it durable.</summary>
    public async Task<DataFile> CompleteAsync(Region region, CancellationToken cancellationToken)
    {
        // A copy of the footer behind the magic number is enough of a file for the library to read its metadata.
        _footer = new MemoryStream();
        _footer.Write(FooterBytes.Magic);
        _encoder.Close();
        var file = new DataFile(_path, region, Rows, _encoder.Length)
        {
            Hash = _hash.ToString(),
            FooterHash = OpenDataFile.HashFooter(_footer),
            Statistics = Statistics(_footer),
            SortedBy = _order?.Text,
            PartitionValues = PartitionValues,
        };
        await _object.CompleteAsync(cancellationToken);
        return file;
    }

    public ValueTask DisposeAsync()
    {
        _encoder.Dispose();
        return _object.DisposeAsync();
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        _hash.Append(bytes);
        _footer?.Write(bytes);
        _object.Write(bytes);
    }

    private string Statistics(MemoryStream footer)
    {
        using var reader = new ParquetFileReader(footer, leaveOpen: true);
        if (reader.FileMetaData.NumRows != Rows)
        {
            throw new PartitionsException(
                $"{Rows} rows were written to {_path}, and its footer counts {reader.FileMetaData.NumRows}."
            );
        }

        var covered = LoggedColumns.Of(_columns.Schema);

        // The encoder has already removed the bounds of every chunk that holds NaN.
        var statistics = ParquetStatistics.Of(reader, covered, mayHoldNaN: _ => false);
        return StatisticsJson.Write(covered, Rows, statistics);
    }
}
