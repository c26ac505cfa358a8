using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>Makes, decodes, views and measures arrays of the table types.</summary>
internal static class Arrays
{
    private static readonly DictionaryType KeptStrings = new(Int32Type.Default, StringType.Default, ordered: false);

    public static IArrowArray Nulls(IArrowType type, int length) =>
        ArrowArrayFactory.BuildArray(NullData(type, length));

    /// <summary>A column in which every row has the one value of the given array.</summary>
    public static IArrowArray Repeat(IArrowArray value, int rows, bool keepDictionary)
    {
        if (!keepDictionary || value is not StringArray { NullCount: 0 })
        {
            return Take.Array(value, new int[rows]);
        }

        var zeros = new ArrowBuffer(new byte[rows * sizeof(int)]);
        var indices = new Int32Array(zeros, ArrowBuffer.Empty, rows, nullCount: 0, offset: 0);
        return new DictionaryArray(KeptStrings, indices, value);
    }

    /// <summary>Decodes a dictionary array, and returns any other array as it is.</summary>
    public static IArrowArray Plain(IArrowArray array) =>
        array is DictionaryArray ? Take.Array(array, Sequence(array.Length)) : array;

    /// <summary>The schema with each dictionary type replaced by the type of its values.</summary>
    public static Schema PlainSchema(Schema schema) =>
        schema.FieldsList.Any(field => field.DataType is DictionaryType)
            ? new Schema(schema.FieldsList.Select(PlainField), metadata: null)
            : schema;

    /// <summary>The numbers from 0 up to one less than the length.</summary>
    public static int[] Sequence(int length) => [.. Enumerable.Range(0, length)];

    /// <summary>
    /// A view of some of a batch's rows. Disposing of it disposes of <paramref name="owner"/>, and not of the batch.
    /// </summary>
    public static RecordBatch View(RecordBatch batch, int start, int length, IDisposable? owner = null)
    {
        var isWhole = length == batch.Length;
        var columns = isWhole
            ? batch.Arrays
            : batch.Arrays.Select(array => ArrowArrayFactory.Slice(array, start, length));
        return new OwnedBatch(batch.Schema, columns, length, owner);
    }

    /// <summary>The memory that the rows take once they are copied and decoded.</summary>
    public static long Bytes(RecordBatch batch) => batch.Arrays.Sum(array => Bytes(array.Data));

    /// <inheritdoc cref="Bytes(RecordBatch)"/>
    public static long Bytes(ArrayData data)
    {
        var bitmapBytes = (data.Length + 7) / 8;
        var offsetBytes = sizeof(int) * (long)data.Length;
        var valueBytes = data.DataType switch
        {
            DictionaryType => offsetBytes + DecodedBytes(data),
            BooleanType => bitmapBytes,
            FixedWidthType type => (long)data.Length * type.ByteWidth(),
            StringType or BinaryType => offsetBytes + data.ValueOffsets()[^1] - data.ValueOffsets()[0],
            ListType or MapType => offsetBytes + Bytes(data.Elements()),
            StructType => data.Children.Sum(field => Bytes(field.Slice(data.Offset, data.Length))),
            var type => throw Buffers.NotATableType(type),
        };
        return data.NullCount == 0 ? valueBytes : valueBytes + bitmapBytes;
    }

    private static Field PlainField(Field field) =>
        field.DataType is DictionaryType type ? new Field(field.Name, type.ValueType, nullable: true) : field;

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
        // One buffer of zeros serves as the validity bits, the values and the offsets.
        var width = type is FixedWidthType ? Math.Max(1, type.ByteWidth()) : sizeof(int);
        var bytes = new byte[(length + 1L) * width];
        var zeros = new ArrowBuffer(bytes);
        var header = new ArrayHeader(type, length, Nulls: length, new ArrowBuffer(bytes.AsMemory(0, (length + 7) / 8)));
        return type switch
        {
            FixedWidthType => header.WithValues(zeros),
            StringType or BinaryType => header.WithBytes(zeros, ArrowBuffer.Empty),
            ListType or MapType => header.WithElements(zeros, NullData(((NestedType)type).Fields[0].DataType, 0)),
            StructType record => header.WithFields([
                .. record.Fields.Select(field => NullData(field.DataType, length)),
            ]),
            _ => throw Buffers.NotATableType(type),
        };
    }
}
