using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>
/// Delta's format of a vector file: a version byte, then for each vector its length, its bytes and their CRC-32. Both
/// numbers are big-endian. An instance gathers the vectors of a new file.
/// </summary>
internal sealed class VectorFile
{
    private const byte Version = 1;
    private const int FirstOffset = 1;

    private readonly (string Path, string Location) _name = VectorPaths.New();
    private readonly ArrayBufferWriter<byte> _content = new();

    public VectorFile() => _content.Write([Version]);

    public string Path => _name.Path;

    public ReadOnlyMemory<byte> Content => _content.WrittenMemory;

    public bool IsEmpty => _content.WrittenCount == FirstOffset;

    /// <summary>Reads one vector's bytes, and nothing else of the file.</summary>
    /// <exception cref="InvalidDataException">The file does not hold that vector.</exception>
    public static async Task<byte[]> ReadAsync(Stream file, DeletionVector vector, CancellationToken cancellationToken)
    {
        long offset = vector.Offset ?? FirstOffset;
        var length = vector.Bytes + (2L * sizeof(int));
        if (offset < 0 || vector.Bytes < 0 || offset + length > file.Length)
        {
            throw new InvalidDataException("the file is too short to hold it");
        }

        var framed = new byte[length];
        file.Position = offset;
        await file.ReadExactlyAsync(framed, cancellationToken);
        var statedBytes = BinaryPrimitives.ReadInt32BigEndian(framed);
        if (statedBytes != vector.Bytes)
        {
            throw new InvalidDataException($"it is {statedBytes} bytes long, where the log says {vector.Bytes}");
        }

        var bytes = framed[sizeof(int)..^sizeof(int)];
        return Crc32.HashToUInt32(bytes) == BinaryPrimitives.ReadUInt32BigEndian(framed.AsSpan()[^sizeof(int)..])
            ? bytes
            : throw new InvalidDataException("it is not what was written, by its checksum");
    }

    /// <summary>Adds a vector, and returns its descriptor.</summary>
    public DeletionVector Add(ReadOnlySpan<byte> bytes, long deadRows)
    {
        var offset = _content.WrittenCount;
        AppendNumber((uint)bytes.Length);
        _content.Write(bytes);
        AppendNumber(Crc32.HashToUInt32(bytes));
        return new DeletionVector(DeletionVector.InTable, _name.Location, offset, bytes.Length, deadRows);
    }

    private void AppendNumber(uint number)
    {
        BinaryPrimitives.WriteUInt32BigEndian(_content.GetSpan(sizeof(uint)), number);
        _content.Advance(sizeof(uint));
    }
}
