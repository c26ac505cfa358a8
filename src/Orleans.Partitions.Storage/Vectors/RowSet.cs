using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Roaring.Net.CRoaring;

namespace Orleans.Partitions.Storage.Vectors;

/// <summary>
/// A set of row positions in one data file, as a Roaring bitmap in native memory. It takes at most about a bit for each
/// of the file's rows. Several threads may read it at once, as long as none adds to it.
/// </summary>
internal sealed class RowSet : IDisposable
{
    // Delta's mark for a 64-bit Roaring bitmap in the portable format.
    private const int Magic = 1681511377;

    private readonly Roaring64Bitmap _bitmap;

    public RowSet()
        : this(new Roaring64Bitmap()) { }

    private RowSet(Roaring64Bitmap bitmap) => _bitmap = bitmap;

    public long Count => (long)_bitmap.Count;

    /// <summary>The positions in rising order.</summary>
    public IEnumerable<long> Positions => _bitmap.Values.Select(position => (long)position);

    public static RowSet Of(params ReadOnlySpan<long> positions)
    {
        var set = new RowSet();
        set.AddAll(positions);
        return set;
    }

    /// <summary>Reads what <see cref="ToBytes"/> or another Delta writer wrote.</summary>
    /// <exception cref="InvalidDataException">The bytes are not such a set.</exception>
    public static RowSet FromBytes(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length <= sizeof(int) || BinaryPrimitives.ReadInt32LittleEndian(bytes) != Magic)
        {
            throw new InvalidDataException("it does not start as a portable Roaring bitmap does");
        }

        Roaring64Bitmap bitmap;
        try
        {
            bitmap = Roaring64Bitmap.Deserialize(bytes[sizeof(int)..], SerializationFormat.Portable);
        }
        catch (InvalidOperationException error)
        {
            throw new InvalidDataException("its bitmap cannot be decoded", error);
        }

        // The native code trusts a bitmap's structure, and decoding checks only its lengths.
        if (!bitmap.IsValid())
        {
            bitmap.Dispose();
            throw new InvalidDataException("its bitmap is not well formed");
        }

        return new RowSet(bitmap);
    }

    public void Add(long position) => _bitmap.Add((ulong)position);

    /// <summary>Much quicker than a call of <see cref="Add"/> for each.</summary>
    public void AddAll(ReadOnlySpan<long> positions)
    {
        if (!positions.IsEmpty)
        {
            _bitmap.AddMany(MemoryMarshal.Cast<long, ulong>(positions));
        }
    }

    public void UnionWith(RowSet other) => _bitmap.IOr(other._bitmap);

    public void ExceptWith(RowSet other) => _bitmap.IAndNot(other._bitmap);

    public bool Contains(long position) => _bitmap.Contains((ulong)position);

    /// <summary>Whether every position is one of a file with that many rows.</summary>
    public bool FitsIn(long rows) => _bitmap.IsEmpty || _bitmap.Max < (ulong)rows;

    /// <summary>How many of that many consecutive positions are in the set.</summary>
    public long CountIn(long first, long rows) =>
        rows == 0 ? 0 : (long)_bitmap.CountRange((ulong)first, (ulong)(first + rows - 1));

    /// <summary>
    /// Finds which of some consecutive positions are not in the set, and returns how many those are.
    /// </summary>
    /// <param name="first">The first of the positions.</param>
    /// <param name="offsets">Has a place for each position. It gets their distances from the first.</param>
    public int FindAbsent(long first, Span<int> offsets)
    {
        if (offsets.IsEmpty)
        {
            return 0;
        }

        using var absent = new Roaring64Bitmap();
        absent.AddRange((ulong)first, (ulong)(first + offsets.Length - 1));
        absent.IAndNot(_bitmap);
        var count = (int)absent.Count;
        var positions = ArrayPool<ulong>.Shared.Rent(offsets.Length);
        absent.CopyTo(positions);
        for (var index = 0; index < count; index++)
        {
            offsets[index] = (int)((long)positions[index] - first);
        }

        ArrayPool<ulong>.Shared.Return(positions);
        return count;
    }

    /// <summary>The set as a deletion vector stores it. This compacts the set, so it counts as a change.</summary>
    public byte[] ToBytes()
    {
        _bitmap.Optimize();
        var bytes = new byte[sizeof(int) + (int)_bitmap.GetSerializationSize(SerializationFormat.Portable)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, Magic);
        _bitmap.Serialize(bytes.AsSpan(sizeof(int)), SerializationFormat.Portable);
        return bytes;
    }

    public void Dispose() => _bitmap.Dispose();
}
