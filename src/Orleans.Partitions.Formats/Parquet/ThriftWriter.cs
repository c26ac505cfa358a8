using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Writes a Parquet footer in Thrift's compact protocol.</summary>
internal sealed class ThriftWriter(int capacity)
{
    private readonly ArrayBufferWriter<byte> _output = new(capacity);

    /// <param name="id">The field's id.</param>
    /// <param name="type">The type of the value that follows.</param>
    /// <param name="lastWritten">The previous field's id, or 0 at the start of a struct. It becomes this one's.</param>
    public void WriteFieldHeader(int id, ThriftType type, ref int lastWritten)
    {
        if (id - lastWritten is > 0 and <= 0xF and var delta)
        {
            WriteByte((delta << 4) | (int)type);
        }
        else
        {
            // A gap that does not fit the header's four bits is replaced by the whole id.
            WriteByte((int)type);
            WriteInteger(id);
        }

        lastWritten = id;
    }

    public void WriteStructListHeader(int count)
    {
        const int CountFollows = 0xF;
        WriteByte((Math.Min(count, CountFollows) << 4) | (int)ThriftType.Struct);
        if (count >= CountFollows)
        {
            WriteVarint((ulong)count);
        }
    }

    public void EndStruct() => WriteByte((int)ThriftType.Stop);

    /// <summary>Writes an integer of 16, 32 or 64 bits.</summary>
    public void WriteInteger(long value) => WriteVarint((ulong)((value << 1) ^ (value >> 63)));

    public void WriteString(string text)
    {
        WriteVarint((ulong)Encoding.UTF8.GetByteCount(text));
        Encoding.UTF8.GetBytes(text, _output);
    }

    /// <summary>Copies the value that the reader is at.</summary>
    public void CopyValue(ref ThriftReader input, ThriftType type)
    {
        var start = input.Position;
        input.Skip(type);
        _output.Write(input.Since(start));
    }

    /// <summary>All that has been written, followed by Parquet's trailer.</summary>
    public ReadOnlySpan<byte> EndFooter()
    {
        BinaryPrimitives.WriteInt32LittleEndian(_output.GetSpan(sizeof(int)), _output.WrittenCount);
        _output.Advance(sizeof(int));
        _output.Write(FooterBytes.Magic);
        return _output.WrittenSpan;
    }

    private void WriteVarint(ulong value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            WriteByte((int)value | 0x80);
        }

        WriteByte((int)value);
    }

    private void WriteByte(int value)
    {
        _output.GetSpan(1)[0] = (byte)value;
        _output.Advance(1);
    }
}
