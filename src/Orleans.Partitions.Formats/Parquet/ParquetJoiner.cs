using System.Buffers;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Makes one Parquet file in memory out of small ones that are alike, without decoding them. Their bodies go end to
/// end, under a footer that lists all their row groups. Opening a file of a few hundred rows costs the library several
/// times as much as decoding it, and this pays that once.
/// </summary>
internal ref struct ParquetJoiner
{
    // Field ids in parquet.thrift, each named after its struct and its field.
    private const int RowGroupColumns = 1;
    private const int RowGroupRows = 3;
    private const int ChunkFileOffset = 2;
    private const int ChunkMetadata = 3;
    private const int MetadataStoredBytes = 7;
    private const int MetadataDataPage = 9;
    private const int MetadataDictionaryPage = 11;

    private readonly ThriftWriter _output;
    private readonly long _bodyStart;
    private readonly long _bodyLength;
    private ThriftReader _input;
    private long _rows;

    private ParquetJoiner(SmallParquetFile file, long bodyStart, ThriftWriter output)
    {
        _input = new ThriftReader(file.RowGroups);
        _output = output;
        _bodyStart = bodyStart;
        _bodyLength = file.Body.Length;
    }

    /// <summary>The joined file. It has no statistics and no indexes.</summary>
    /// <exception cref="InvalidDataException">A footer does not fit its own file.</exception>
    public static Stream Join(IReadOnlyList<SmallParquetFile> files)
    {
        var footer = JoinFooters(files);
        var length = files.Sum(file => file.Body.Length) + footer.Length;
        var joined = new PooledStream(ArrayPool<byte>.Shared.Rent(length), length);
        foreach (var file in files)
        {
            joined.Write(file.Body);
        }

        joined.Write(footer);
        return joined;
    }

    private static ReadOnlySpan<byte> JoinFooters(IReadOnlyList<SmallParquetFile> files)
    {
        var output = new ThriftWriter(files[0].Footer.Length + files.Sum(file => file.RowGroups.Length));
        var first = new ThriftReader(files[0].Footer);
        var (id, lastWritten) = (0, 0);
        while (first.NextField(ref id, out var type))
        {
            output.WriteFieldHeader(id, type, ref lastWritten);
            switch (id)
            {
                case SmallParquetFile.RowsField:
                    first.Skip(type);
                    output.WriteInteger(files.Sum(file => file.Rows));
                    break;
                case SmallParquetFile.RowGroupsField:
                    first.Skip(type);
                    WriteRowGroups(files, output);
                    break;
                default:
                    output.CopyValue(ref first, type);
                    break;
            }
        }

        output.EndStruct();
        return output.EndFooter();
    }

    private static void WriteRowGroups(IReadOnlyList<SmallParquetFile> files, ThriftWriter output)
    {
        output.WriteStructListHeader(files.Sum(file => file.RowGroupCount));
        var bodyStart = 0L;
        foreach (var file in files)
        {
            var joiner = new ParquetJoiner(file, bodyStart, output);
            for (var group = 0; group < file.RowGroupCount; group++)
            {
                joiner.CopyRowGroup();
            }

            Require(joiner._rows == file.Rows);
            bodyStart += file.Body.Length;
        }
    }

    private static void Require(bool fits)
    {
        if (!fits)
        {
            throw new InvalidDataException("its footer does not fit its content");
        }
    }

    private void CopyRowGroup()
    {
        var (id, lastWritten) = (0, 0);
        while (_input.NextField(ref id, out var type))
        {
            if (id > RowGroupRows)
            {
                _input.Skip(type);
                continue;
            }

            _output.WriteFieldHeader(id, type, ref lastWritten);
            switch (id)
            {
                case RowGroupColumns:
                    CopyChunks();
                    break;
                case RowGroupRows:
                    _rows += CopyInteger();
                    break;
                default:
                    _output.CopyValue(ref _input, type);
                    break;
            }
        }

        _output.EndStruct();
    }

    private void CopyChunks()
    {
        var (count, _) = _input.ReadListHeader();
        _output.WriteStructListHeader((int)count);
        for (var chunk = 0; chunk < count; chunk++)
        {
            var (id, lastWritten) = (0, 0);
            while (_input.NextField(ref id, out var type))
            {
                if (id > ChunkMetadata)
                {
                    _input.Skip(type);
                    continue;
                }

                // A lower id would name another file that holds the chunk.
                Require(id >= ChunkFileOffset);
                _output.WriteFieldHeader(id, type, ref lastWritten);
                if (id == ChunkMetadata)
                {
                    CopyMetadata();
                }
                else
                {
                    CopyInteger();
                }
            }

            _output.EndStruct();
        }
    }

    private void CopyMetadata()
    {
        var (id, lastWritten) = (0, 0);
        var (start, length) = (long.MaxValue, 0L);
        while (_input.NextField(ref id, out var type))
        {
            if (id == MetadataStoredBytes)
            {
                _output.WriteFieldHeader(id, type, ref lastWritten);
                length = CopyInteger();
            }
            else if (id < MetadataStoredBytes)
            {
                _output.WriteFieldHeader(id, type, ref lastWritten);
                _output.CopyValue(ref _input, type);
            }
            else if (id is not (MetadataDataPage or MetadataDictionaryPage))
            {
                _input.Skip(type);
            }
            else if (_input.ReadInteger() is var offset && (offset > 0 || id == MetadataDataPage))
            {
                // Some writers give a missing dictionary the offset 0, which is left out here.
                _output.WriteFieldHeader(id, type, ref lastWritten);
                _output.WriteInteger(_bodyStart + offset);
                start = Math.Min(start, offset);
            }
        }

        // A damaged offset must not lead to the pages of a neighbouring file.
        Require(start > 0 && length >= 0 && length <= _bodyLength - start);
        _output.EndStruct();
    }

    private long CopyInteger()
    {
        var value = _input.ReadInteger();
        _output.WriteInteger(value);
        return value;
    }

    private sealed class PooledStream(byte[] buffer, int length) : MemoryStream(buffer, 0, length)
    {
        private byte[]? _rented = buffer;

        protected override void Dispose(bool disposing)
        {
            base.Dispose(disposing);
            if (Interlocked.Exchange(ref _rented, null) is { } rented)
            {
                ArrayPool<byte>.Shared.Return(rented);
            }
        }
    }
}
