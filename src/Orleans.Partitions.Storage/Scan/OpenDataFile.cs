using System.Buffers.Binary;
using Apache.Arrow;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// A data file whose footer agrees with the log, and whose row groups can be decoded. It owns the stream.
/// </summary>
internal sealed class OpenDataFile : IDisposable
{
    // A Parquet file ends with its footer, the footer's length, and four magic bytes.
    private const int TrailerBytes = 8;

    // A damaged trailer can state any length.
    private const int MostFooterBytes = 1 << 28;

    // The Parquet library reads this much of a file's end whenever it looks for the footer.
    private const int FooterProbeBytes = 64 << 10;

    private readonly DataFile _file;
    private readonly WatchedStream _stream;
    private readonly ParquetFooter _footer;
    private readonly ParquetReader _reader;
    private readonly SchemaMapping _mapping;
    private readonly Func<RecordBatch, RecordBatch> _toTableRows;

    public OpenDataFile(DataFile file, WatchedStream stream, SchemaMapping mapping, bool isJoined = false)
    {
        _file = file;
        _stream = stream;
        _mapping = mapping;
        Guard(() => KeepFooter(stream));
        if (file.FooterHash is not null && file.FooterHash != Guard(() => HashFooter(stream)))
        {
            throw Damaged("its footer is not what was written");
        }

        _footer = Guard(() => mapping.InTableNames(ParquetFooter.Read(stream)));
        if (_footer.Rows != file.PhysicalRows)
        {
            throw Damaged($"it holds {_footer.Rows} rows, where the log counts {file.PhysicalRows}");
        }

        _reader = Guard(() =>
            new ParquetReader(
                stream,
                _footer,
                mapping.ColumnsToRead,
                stream.IsRemote,
                isOwnFile: !file.IsForeign,
                isJoined
            )
        );
        try
        {
            _toTableRows = mapping.RowsFrom(_reader.Schema);
        }
        catch
        {
            _reader.Dispose();
            throw;
        }
    }

    /// <summary>
    /// The hash of a Parquet file's footer and trailer. The stream need only hold the end of the file.
    /// </summary>
    public static string HashFooter(Stream stream)
    {
        var footer = new byte[FooterLength(stream)];
        stream.Position = stream.Length - footer.Length;
        stream.ReadExactly(footer);
        return FileHash.Of(footer);
    }

    /// <summary>
    /// The row groups that have rows and pass the filter, each with the position of its first row in the file.
    /// </summary>
    /// <param name="filter">
    /// Takes a row group's statistics, one for each of the table's columns. Null passes all.
    /// </param>
    public List<(int RowGroup, long FirstPosition)> RowGroups(Func<ColumnStatistics[], bool>? filter)
    {
        var statisticsOf = filter is null
            ? null
            : Guard(() => _mapping.StatisticsFrom(_reader.Metadata, _footer.Schema));
        var wanted = new List<(int, long)>();
        var position = 0L;
        foreach (var (index, size) in _footer.RowGroups.Index())
        {
            if (size.Rows > 0 && (filter is null || filter(Guard(() => Statistics(index)))))
            {
                wanted.Add((index, position));
            }

            position += size.Rows;
        }

        return wanted;

        ColumnStatistics[] Statistics(int index)
        {
            using var group = _reader.File.RowGroup(index);
            return statisticsOf!(group.MetaData);
        }
    }

    /// <summary>All the physical rows of a row group, in order, with the table's columns.</summary>
    public IEnumerable<RecordBatch> Read(int rowGroup) => ToTableRows(_reader.Read(rowGroup));

    /// <summary>All the rows of a file that <see cref="ParquetJoiner"/> made, with the table's columns.</summary>
    public IEnumerable<RecordBatch> ReadJoined() => ToTableRows(_reader.ReadJoined());

    public void Dispose()
    {
        _reader.Dispose();
        _stream.Dispose();
    }

    /// <summary>The length of the footer and the trailer together, as far as the trailer can be believed.</summary>
    private static long FooterLength(Stream stream)
    {
        Span<byte> trailer = stackalloc byte[TrailerBytes];
        stream.Position = Math.Max(0, stream.Length - TrailerBytes);
        stream.ReadAtLeast(trailer, TrailerBytes, throwOnEndOfStream: false);
        var statedBytes = BinaryPrimitives.ReadUInt32LittleEndian(trailer) + (long)TrailerBytes;
        return Math.Min(statedBytes, Math.Min(stream.Length, MostFooterBytes));
    }

    /// <summary>The footer is hashed and parsed several times, so it is fetched once and kept.</summary>
    private static WatchedStream KeepFooter(WatchedStream stream)
    {
        stream.KeepTail(FooterProbeBytes);
        if (FooterLength(stream) is > FooterProbeBytes and var length)
        {
            stream.KeepTail(length);
        }

        return stream;
    }

    private IEnumerable<RecordBatch> ToTableRows(IEnumerable<RecordBatch> stored)
    {
        using var batches = stored.GetEnumerator();
        while (Guard(Next) is { } batch)
        {
            yield return batch;
        }

        RecordBatch? Next() => batches.MoveNext() ? _toTableRows(batches.Current) : null;
    }

    private TableDamagedException Damaged(string cause, Exception? error = null) =>
        DataFileErrors.Damaged(_file, _stream.Location, cause, error);

    /// <summary>
    /// Runs the decoder. Its failure is reported as damage to the file, unless storage failed under it.
    /// </summary>
    private T Guard<T>(Func<T> decode)
    {
        try
        {
            return Decoding.Guard(decode);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidInputException or EndOfStreamException)
        {
            _stream.ThrowIfStorageFailed();
            throw Damaged(error.Message, error);
        }
    }
}
