using System.Buffers;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>Reads back what <see cref="KeyEncoder"/> wrote.</summary>
internal static class KeyDecoder
{
    public static IArrowArray[] Decode(IReadOnlyList<IArrowType> types, IReadOnlyList<ReadOnlyMemory<byte>> keys)
    {
        // Each column is read from the front of every key, and leaves the rest of the key for the next column.
        var unread = keys.ToArray();
        var plainTypes = types.Select(type => type is DictionaryType dictionary ? dictionary.ValueType : type);
        return [.. plainTypes.Select(type => ReadColumn(type, unread))];
    }

    private static IArrowArray ReadColumn(IArrowType type, ReadOnlyMemory<byte>[] unread)
    {
        var validity = new byte[BitUtility.ByteCount(unread.Length)];
        var nulls = 0;
        for (var row = 0; row < unread.Length; row++)
        {
            var isNull = unread[row].Span[0] == KeyEncoder.Null;
            BitUtility.SetBit(validity, row, !isNull);
            nulls += isNull ? 1 : 0;
        }

        var values = type is StringType or BinaryType ? ReadBytes(unread) : [ReadNumbers(type, unread)];
        var buffers = values.Prepend(nulls == 0 ? ArrowBuffer.Empty : new ArrowBuffer(validity));
        return ArrowArrayFactory.BuildArray(new ArrayData(type, unread.Length, nulls, 0, buffers));
    }

    private static ArrowBuffer ReadNumbers(IArrowType type, ReadOnlyMemory<byte>[] unread)
    {
        var width = KeyEncoder.ValueWidth(type);
        var values = new byte[unread.Length * width];
        for (var row = 0; row < unread.Length; row++)
        {
            var key = unread[row].Span;
            if (key[0] != KeyEncoder.Null)
            {
                // Flip the sign bit back, and turn big-endian into little-endian.
                var value = values.AsSpan(row * width, width);
                key.Slice(1, width).CopyTo(value);
                value[0] ^= 0x80;
                value.Reverse();
            }

            unread[row] = unread[row][(1 + width)..];
        }

        switch (type)
        {
            case BooleanType:
                return PackBits(values);
            case FloatType:
                foreach (ref var bits in MemoryMarshal.Cast<byte, int>(values.AsSpan()))
                {
                    bits = FloatBits.FlipNegative(bits);
                }

                break;
            case DoubleType:
                foreach (ref var bits in MemoryMarshal.Cast<byte, long>(values.AsSpan()))
                {
                    bits = FloatBits.FlipNegative(bits);
                }

                break;
        }

        return new ArrowBuffer(values);
    }

    private static ArrowBuffer PackBits(byte[] flags)
    {
        var bits = new byte[BitUtility.ByteCount(flags.Length)];
        for (var row = 0; row < flags.Length; row++)
        {
            BitUtility.SetBit(bits, row, flags[row] != 0);
        }

        return new ArrowBuffer(bits);
    }

    private static ArrowBuffer[] ReadBytes(ReadOnlyMemory<byte>[] unread)
    {
        var offsets = new byte[(unread.Length + 1) * sizeof(int)];
        var ends = MemoryMarshal.Cast<byte, int>(offsets.AsSpan())[1..];
        var bytes = new ArrayBufferWriter<byte>();
        for (var row = 0; row < unread.Length; row++)
        {
            var key = unread[row].Span;
            var length = 1;
            if (key[0] != KeyEncoder.Null)
            {
                var escaped = key[1..key.IndexOf(KeyEncoder.End)];
                Unescape(escaped, bytes);
                length += escaped.Length + 1;
            }

            ends[row] = bytes.WrittenCount;
            unread[row] = unread[row][length..];
        }

        return [new ArrowBuffer(offsets), new ArrowBuffer(bytes.WrittenMemory)];
    }

    private static void Unescape(ReadOnlySpan<byte> escaped, ArrayBufferWriter<byte> bytes)
    {
        while (escaped.IndexOf(KeyEncoder.Escape) is >= 0 and var plain)
        {
            bytes.Write(escaped[..plain]);
            bytes.Write([(byte)(escaped[plain + 1] - 1)]);
            escaped = escaped[(plain + 2)..];
        }

        bytes.Write(escaped);
    }
}
