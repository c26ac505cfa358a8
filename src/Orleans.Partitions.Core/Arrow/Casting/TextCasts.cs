using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Converts strings and binary of any layout, and converts by way of text what has no closer path.</summary>
internal static class TextCasts
{
    private const int LongestQuote = 60;

    private delegate ReadOnlySpan<byte> BytesOf(int row);

    public static ArrayData Convert(ArrayData data, IArrowType to, CastContext context)
    {
        if (PlainBytes(data) is not { } bytes)
        {
            var format = to is BinaryType ? null : Formatter(data, context);
            return format is null ? throw context.Impossible(data.DataType, to) : Parse(data, format, to, context);
        }

        if (to is BinaryType)
        {
            return bytes.As(to);
        }

        if (!(context.Trusted && data.DataType is StringType) && !IsUtf8(bytes))
        {
            FaultInvalidText(bytes, context);
        }

        return to is StringType
            ? bytes.As(to)
            : Parse(data, row => Encoding.UTF8.GetString(Value(bytes, row)), to, context);
    }

    /// <summary>Whether every value is UTF-8, which holds when all of them together are and none starts inside a character.</summary>
    public static bool IsUtf8(ArrayData strings)
    {
        var offsets = strings.ValueOffsets();
        var bytes = strings.Buffers[2].Span[..offsets[^1]];
        if (Ascii.IsValid(bytes[offsets[0]..]))
        {
            return true;
        }

        foreach (var start in offsets)
        {
            if (start < bytes.Length && bytes[start] >> 6 == 0b10)
            {
                return false;
            }
        }

        return Utf8.IsValid(bytes[offsets[0]..]);
    }

    public static ArrayData Uuids(ArrayData data) =>
        Strings(data, row =>
            new Guid(data.Buffers[1].Span.Slice((data.Offset + row) * 16, 16), bigEndian: true).ToString()
        );

    /// <summary>The text of each row that is not null.</summary>
    public static ArrayData Strings(ArrayData data, Func<int, string> text) =>
        Gather(data, StringType.Default, row => Encoding.UTF8.GetBytes(text(row)));

    public static string Unfit(string value, IArrowType to) =>
        $"'{(value.Length > LongestQuote ? value[..LongestQuote] + "…" : value)}' is not a value of type {to.DeltaName()}. Correct it, or declare another type with --schema.";

    private static ReadOnlySpan<byte> Value(ArrayData bytes, int row) =>
        bytes.Buffers[2].Span[bytes.ValueOffsets()[row]..bytes.ValueOffsets()[row + 1]];

    private static void FaultInvalidText(ArrayData bytes, CastContext context)
    {
        for (var row = 0; row < bytes.Length; row++)
        {
            if (bytes.Validity()[row] && !Utf8.IsValid(Value(bytes, row)))
            {
                context.Fault(
                    row,
                    "the text is not UTF-8. Declare the column as binary with --schema to keep its bytes."
                );
            }
        }
    }

    private static ArrayData? PlainBytes(ArrayData data) =>
        data.DataType.TypeId switch
        {
            ArrowTypeId.String or ArrowTypeId.Binary => data,
            ArrowTypeId.FixedSizedBinary when data.DataType.ByteWidth() is var width => Gather(
                data,
                BinaryType.Default,
                row => data.Buffers[1].Span.Slice((data.Offset + row) * width, width)
            ),
            ArrowTypeId.LargeString
            or ArrowTypeId.LargeBinary when ArrowArrayFactory.BuildArray(data) is LargeBinaryArray large => Gather(
                data,
                BinaryType.Default,
                large.GetBytes
            ),
            ArrowTypeId.StringView
            or ArrowTypeId.BinaryView when ArrowArrayFactory.BuildArray(data) is BinaryViewArray views => Gather(
                data,
                BinaryType.Default,
                views.GetBytes
            ),
            _ => null,
        };

    private static ArrayData Gather(ArrayData data, IArrowType type, BytesOf bytesOf)
    {
        var valid = data.Validity();
        var offsets = new byte[(data.Length + 1) * sizeof(int)];
        var ends = MemoryMarshal.Cast<byte, int>(offsets.AsSpan())[1..];
        var bytes = new ArrayBufferWriter<byte>();
        for (var row = 0; row < data.Length; row++)
        {
            bytes.Write(valid[row] ? bytesOf(row) : []);
            ends[row] = bytes.WrittenCount;
        }

        return data.With(type, [new ArrowBuffer(offsets), new ArrowBuffer(bytes.WrittenMemory)]);
    }

    private static Func<int, string>? Formatter(ArrayData data, CastContext context)
    {
        if (TableTypes.DecimalShape(data.DataType) is var (_, scale))
        {
            return row => NumberCasts.FormatDecimal(data, row, scale);
        }

        if (data.DataType is not (BooleanType or IntegerType or FloatingPointType or DateType or TimestampType))
        {
            return null;
        }

        var field = DeltaTypes.Field(context.Column, data.DataType);
        var stored = ArrowArrayFactory.BuildArray(
            Cast.To(field, data, TableTypes.Of(new Schema([field], metadata: null))[0].DataType, context)
        );
        return row => Values.Format(stored, row)!;
    }

    private static ArrayData Parse(ArrayData data, Func<int, string> text, IArrowType to, CastContext context)
    {
        if (to is StringType)
        {
            return Strings(data, text);
        }

        var missing = Arrays.Nulls(to, 1);
        var values = new IArrowArray[data.Length];
        for (var row = 0; row < values.Length; row++)
        {
            var spelt = data.Validity()[row] ? text(row) : null;
            var value = spelt is null ? missing : Values.TryParse(WithoutZeroFraction(spelt, to), to);
            values[row] = value ?? missing;
            if (value is null)
            {
                context.Fault(row, Unfit(spelt!, to));
            }
        }

        return Concat.Arrays(values, context.Arena).Data;
    }

    private static string WithoutZeroFraction(string number, IArrowType to) =>
        to is IntegerType && number.TrimEnd('0') is [.. var whole, '.'] ? whole : number;
}
