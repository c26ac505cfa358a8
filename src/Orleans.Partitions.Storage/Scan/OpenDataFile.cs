using System.Buffers.Binary;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Storage.Writing;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>A data file whose footer agrees with the log, ready to have its row groups decoded. It owns the stream.</summary>
internal sealed class OpenDataFile : IDisposable
{
    // A Parquet file ends with its footer, the footer's length, and four magic bytes.
    private const int TrailerBytes = 8;

    private readonly DataFile _file;
    private readonly string _location;
    private readonly WatchedStream _stream;
    private readonly ParquetFooter _footer;
    private readonly ParquetReader _reader;
    private readonly BatchConverter _converter;

    public OpenDataFile(DataFile file, string location, WatchedStream stream, Schema wanted, bool keepDictionaries)
    {
        (_file, _location, _stream) = (file, location, stream);
        if (file.FooterHash is not null && file.FooterHash != Guard(() => HashFooter(stream)))
        {
            throw Damaged(file, location, "its footer is not what was written");
        }

        _footer = Guard(() => ParquetFooter.Read(stream));
        if (_footer.Rows != file.Rows)
        {
            throw Damaged(file, location, $"it holds {_footer.Rows} rows, where the log counts {file.Rows}");
        }

        _reader = Guard(() =>
            new ParquetReader(stream, _footer, wanted, stream.IsRemote, isOwnFile: file.Hash is not null)
        );
        _converter = new BatchConverter(_reader.Schema, wanted)
        {
            Trusted = file.Hash is not null,
            KeepDictionaries = keepDictionaries,
        };
    }

    /// <summary>The hash of a Parquet file's footer and trailer. The stream need only hold the end of the file.</summary>
    public static string HashFooter(Stream stream)
    {
        Span<byte> trailer = stackalloc byte[TrailerBytes];
        stream.Position = Math.Max(0, stream.Length - TrailerBytes);
        stream.ReadAtLeast(trailer, TrailerBytes, throwOnEndOfStream: false);
        var footer = new byte[
            Math.Min(
                Math.Min(stream.Length, 1 << 28),
                BinaryPrimitives.ReadUInt32LittleEndian(trailer) + (long)TrailerBytes
            )
        ];
        stream.Position = stream.Length - footer.Length;
        stream.ReadExactly(footer);
        return FileHash.Of(footer);
    }

    public static TableDamagedException Damaged(
        DataFile file,
        string location,
        string cause,
        Exception? error = null
    ) =>
        new($"The data file {location} is damaged: {cause.TrimEnd('.', ' ')}. Restore it from a backup.", error)
        {
            Data = { ["file"] = file.Path },
        };

    /// <summary>The row groups that have rows and whose statistics, of all the table's columns, pass the filter.</summary>
    public List<int> RowGroups(Schema table, Func<ColumnStatistics[], bool>? filter)
    {
        var groups = Enumerable
            .Range(0, _footer.RowGroups.Count)
            .Where(group => _footer.RowGroups[group].Rows > 0)
            .ToList();
        if (filter is null)
        {
            return groups;
        }

        // The log gives a float column a maximum only if the file holds no NaN.
        var logged = FileStatistics.Of(_file, table);
        var statistics = Guard(() =>
            new ParquetStatistics(_reader.Metadata, table, column => logged[column].Max is null)
        );
        return groups.FindAll(index =>
        {
            var columns = Guard(() =>
            {
                using var group = _reader.File.RowGroup(index);
                return statistics.Of(group.MetaData);
            });

            // Where another writer left the count of nulls out, the decoder reports none.
            return filter(_file.Hash is null ? [.. columns.Select(column => column with { Nulls = null })] : columns);
        });
    }

    public IEnumerable<RecordBatch> Read(int rowGroup)
    {
        using var batches = _reader.Read(rowGroup).GetEnumerator();
        while (
            Guard(() => batches.MoveNext() ? _converter.Convert(batches.Current, owner: batches.Current, Refuse) : null)
                is { } batch
        )
        {
            yield return batch;
        }
    }

    public void Dispose()
    {
        _reader.Dispose();
        _stream.Dispose();
    }

    private static void Refuse(ValueFault fault) =>
        throw new InvalidDataException($"column '{fault.Column}' holds a value that its type cannot");

    private T Guard<T>(Func<T> decode)
    {
        try
        {
            return Decoding.Guard(decode);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidInputException or EndOfStreamException)
        {
            _stream.ThrowIfStorageFailed();
            throw Damaged(_file, _location, error.Message, error);
        }
    }
}
