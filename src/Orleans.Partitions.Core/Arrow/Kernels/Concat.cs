using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>Copies arrays of one type end to end into a new one. Dictionaries come out decoded.</summary>
internal static class Concat
{
    private const int ValidityBuffer = 0;
    private const int ValueBuffer = 1;

    /// <summary>
    /// Joins the arrays. The result lives as long as the arena if one is given, and is managed memory otherwise.
    /// </summary>
    public static IArrowArray Arrays(IReadOnlyList<IArrowArray> arrays, Arena? arena = null) =>
        ArrowArrayFactory.BuildArray(Data([.. arrays.Select(array => Kernels.Arrays.Plain(array).Data)], arena));

    /// <inheritdoc cref="Arrays"/>
    public static RecordBatch Batches(Schema schema, IReadOnlyList<RecordBatch> batches, Arena? arena = null)
    {
        return new RecordBatch(schema, [.. schema.FieldsList.Select(JoinColumn)], batches.Sum(batch => batch.Length));

        IArrowArray JoinColumn(Field field, int column) =>
            batches.Count == 0
                ? Kernels.Arrays.Nulls(field.DataType, 0)
                : Arrays([.. batches.Select(batch => batch.Column(column))], arena);
    }

    /// <summary>As <see cref="Batches"/>, in pooled memory that disposing of the batch gives back.</summary>
    public static RecordBatch Pooled(Schema schema, IReadOnlyList<RecordBatch> batches)
    {
        var arena = new Arena();
        var joined = Batches(schema, batches, arena);
        return new OwnedBatch(schema, joined.Arrays, joined.Length, arena);
    }

    private static ArrayData Data(ArrayData[] parts, Arena? arena)
    {
        var type = parts[0].DataType;
        var length = parts.Sum(part => part.Length);
        var nulls = parts.Sum(part => part.GetNullCount());
        var validity = nulls == 0 ? ArrowBuffer.Empty : Bits(parts, length, ValidityBuffer);
        var header = new ArrayHeader(type, length, nulls, validity);
        return type switch
        {
            BooleanType => header.WithValues(Bits(parts, length, ValueBuffer)),
            FixedWidthType => header.WithValues(Join(parts, FixedBytes, arena)),
            StringType or BinaryType => header.WithBytes(Offsets(parts, length, arena), Join(parts, ValueBytes, arena)),
            ListType or MapType => header.WithElements(Offsets(parts, length, arena), JoinElements()),
            StructType record => header.WithFields([.. Enumerable.Range(0, record.Fields.Count).Select(JoinField)]),
            _ => throw Buffers.NotATableType(type),
        };

        ArrayData JoinElements() => Data([.. parts.Select(Buffers.Elements)], arena);

        ArrayData JoinField(int field) => Data([.. parts.Select(part => part.Field(field))], arena);
    }

    private static ReadOnlyMemory<byte> FixedBytes(ArrayData part)
    {
        var width = part.DataType.ByteWidth();
        return part.Length == 0 ? default : part.Buffers[1].Memory.Slice(part.Offset * width, part.Length * width);
    }

    private static ReadOnlyMemory<byte> ValueBytes(ArrayData part) =>
        part.Buffers[2].Memory[part.ValueOffsets()[0]..part.ValueOffsets()[^1]];

    private static ArrowBuffer Join(ArrayData[] parts, Func<ArrayData, ReadOnlyMemory<byte>> bytesOf, Arena? arena)
    {
        var joined = Buffers.Allocate(parts.Sum(part => (long)bytesOf(part).Length), arena);
        var rest = joined;
        foreach (var bytes in parts.Select(bytesOf))
        {
            bytes.CopyTo(rest);
            rest = rest[bytes.Length..];
        }

        return new ArrowBuffer(joined);
    }

    /// <summary>
    /// Joins the parts' offsets, shifting each part's so that they start where the previous part's end.
    /// </summary>
    private static ArrowBuffer Offsets(ArrayData[] parts, int length, Arena? arena)
    {
        var memory = Buffers.Allocate((length + 1L) * sizeof(int), arena);
        var target = memory.As<int>();
        target[0] = 0;
        foreach (var part in parts)
        {
            var source = part.ValueOffsets();
            var shift = new Vector<int>(target[0] - source[0]);
            var i = 1;
            for (; i + Vector<int>.Count <= source.Length; i += Vector<int>.Count)
            {
                (new Vector<int>(source[i..]) + shift).CopyTo(target[i..]);
            }

            for (; i < source.Length; i++)
            {
                target[i] = source[i] + shift[0];
            }

            target = target[part.Length..];
        }

        return new ArrowBuffer(memory);
    }

    private static ArrowBuffer Bits(ArrayData[] parts, int length, int buffer)
    {
        var bits = Buffers.Bitmap(length);
        var at = 0;
        foreach (var part in parts)
        {
            var source =
                buffer == ValidityBuffer ? part.Validity() : new Validity(part.Buffers[buffer].Span, part.Offset);
            for (var row = 0; row < part.Length; row++, at++)
            {
                bits[at >> 3] |= (byte)((source[row] ? 1 : 0) << (at & 7));
            }
        }

        return new ArrowBuffer(bits);
    }
}
