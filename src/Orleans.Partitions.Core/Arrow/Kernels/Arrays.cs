using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>Makes, decodes, views and measures arrays of the table types.</summary>
internal static class Arrays
{
    public static IArrowArray Nulls(IArrowType type, int length) =>
        ArrowArrayFactory.BuildArray(NullData(type, length));

    /// <summary>A dictionary array decoded, or any other array itself.</summary>
    public static IArrowArray Plain(IArrowArray array) =>
        array is DictionaryArray ? Take.Array(array, Sequence(array.Length)) : array;

    /// <summary>The schema with each dictionary type replaced by the type of its values.</summary>
    public static Schema PlainSchema(Schema schema) =>
        schema.FieldsList.Any(field => field.DataType is DictionaryType)
            ? new Schema(
                schema.FieldsList.Select(field =>
                    field.DataType is DictionaryType type
                        ? new Field(field.Name, type.ValueType, nullable: true)
                        : field
                ),
                metadata: null
            )
            : schema;

    /// <summary>0, 1, 2 and so on.</summary>
    public static int[] Sequence(int length) => [.. Enumerable.Range(0, length)];

    /// <summary>Some of a batch's rows, not copied. Disposing of the view disposes of <paramref name="owner"/> alone.</summary>
    public static RecordBatch View(RecordBatch batch, int start, int length, IDisposable? owner = null) =>
        new OwnedBatch(
            batch.Schema,
            length == batch.Length
                ? batch.Arrays
                : batch.Arrays.Select(array => ArrowArrayFactory.Slice(array, start, length)),
            length,
            owner
        );

    /// <summary>The memory that the rows take once they are copied and decoded.</summary>
    public static long Bytes(RecordBatch batch) => batch.Arrays.Sum(array => Bytes(array.Data));

    /// <inheritdoc cref="Bytes(RecordBatch)"/>
    public static long Bytes(ArrayData data) =>
        (data.NullCount == 0 ? 0 : (data.Length + 7) / 8)
        + data.DataType switch
        {
            DictionaryType => (sizeof(int) * (long)data.Length) + DecodedBytes(data),
            BooleanType => (data.Length + 7) / 8,
            FixedWidthType type => (long)data.Length * type.ByteWidth(),
            StringType or BinaryType => (sizeof(int) * (long)data.Length)
                + data.ValueOffsets()[^1]
                - data.ValueOffsets()[0],
            ListType or MapType => (sizeof(int) * (long)data.Length) + Bytes(data.Elements()),
            StructType => data.Children.Sum(field => Bytes(field.Slice(data.Offset, data.Length))),
            var type => throw new NotSupportedException($"A table holds no {type.Name} values."),
        };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long DecodedBytes(ArrayData data)
    {
        var offsets = data.Dictionary.ValueOffsets();
        var indices = data.Fixed<int>();
        var valid = data.Validity();
        long bytes = 0;
        for (var row = 0; row < indices.Length; row++)
        {
            bytes += valid[row] ? offsets[indices[row] + 1] - offsets[indices[row]] : 0;
        }

        return bytes;
    }

    private static ArrayData NullData(IArrowType type, int length)
    {
        // Zeros serve as validity bits, values and offsets alike.
        var zeros = new byte[(length + 1L) * (type is FixedWidthType ? Math.Max(1, type.ByteWidth()) : sizeof(int))];
        var bits = new ArrowBuffer(zeros.AsMemory(0, (length + 7) / 8));
        var values = new ArrowBuffer(zeros);
        return type switch
        {
            FixedWidthType => new ArrayData(type, length, length, 0, [bits, values]),
            StringType or BinaryType => new ArrayData(type, length, length, 0, [bits, values, ArrowBuffer.Empty]),
            ListType or MapType => new ArrayData(
                type,
                length,
                length,
                0,
                [bits, values],
                [NullData(((NestedType)type).Fields[0].DataType, 0)]
            ),
            StructType record => new ArrayData(
                type,
                length,
                length,
                0,
                [bits],
                record.Fields.Select(field => NullData(field.DataType, length))
            ),
            _ => throw new NotSupportedException($"A table holds no {type.Name} values."),
        };
    }
}
