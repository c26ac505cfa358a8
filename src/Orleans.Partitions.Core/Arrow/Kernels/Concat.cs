using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>Copies arrays of one type end to end into a new one. Dictionaries come out decoded.</summary>
internal static class Concat
{
    /// <summary>The result belongs to the garbage collector, or lives as long as the arena when one is given.</summary>
    public static IArrowArray Arrays(IReadOnlyList<IArrowArray> arrays, Arena? arena = null) =>
        ArrowArrayFactory.BuildArray(Data([.. arrays.Select(array => Kernels.Arrays.Plain(array).Data)], arena));

    /// <inheritdoc cref="Arrays"/>
    public static RecordBatch Batches(Schema schema, IReadOnlyList<RecordBatch> batches, Arena? arena = null) =>
        new(
            schema,
            [
                .. schema.FieldsList.Select(
                    (field, column) =>
                        batches.Count == 0
                            ? Kernels.Arrays.Nulls(field.DataType, 0)
                            : Arrays([.. batches.Select(batch => batch.Column(column))], arena)
                ),
            ],
            batches.Sum(batch => batch.Length)
        );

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
        var validity = nulls == 0 ? ArrowBuffer.Empty : Bits(parts, length, buffer: 0);
        return type switch
        {
            BooleanType => new ArrayData(type, length, nulls, 0, [validity, Bits(parts, length, buffer: 1)]),
            FixedWidthType => new ArrayData(type, length, nulls, 0, [validity, Join(parts, FixedBytes, arena)]),
            StringType or BinaryType => new ArrayData(
                type,
                length,
                nulls,
                0,
                [validity, Offsets(parts, length, arena), Join(parts, ValueBytes, arena)]
            ),
            ListType or MapType => new ArrayData(
                type,
                length,
                nulls,
                0,
                [validity, Offsets(parts, length, arena)],
                [Data([.. parts.Select(Buffers.Elements)], arena)]
            ),
            StructType record => new ArrayData(
                type,
                length,
                nulls,
                0,
                [validity],
                record.Fields.Select(
                    (_, field) =>
                        Data([.. parts.Select(part => part.Children[field].Slice(part.Offset, part.Length))], arena)
                )
            ),
            _ => throw new NotSupportedException($"A table holds no {type.Name} values."),
        };
    }

    private static ReadOnlyMemory<byte> FixedBytes(ArrayData part) =>
        part.Length == 0
            ? default
            : part.Buffers[1]
                .Memory.Slice(part.Offset * part.DataType.ByteWidth(), part.Length * part.DataType.ByteWidth());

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
            var source = buffer == 0 ? part.Validity() : new Validity(part.Buffers[buffer].Span, part.Offset);
            for (var row = 0; row < part.Length; row++, at++)
            {
                bits[at >> 3] |= (byte)((source[row] ? 1 : 0) << (at & 7));
            }
        }

        return new ArrowBuffer(bits);
    }
}
