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

/// <summary>
/// Converts strings and binary values of any layout. It also converts between other types that have no direct
/// conversion, by formatting each value and parsing the text.
/// </summary>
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

    /// <summary>
    /// Whether every value is UTF-8. That holds if all the bytes together are UTF-8 and no value starts inside a
    /// character, which is quicker to check.
    /// </summary>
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
            if (start < bytes.Length && IsContinuationByte(bytes[start]))
            {
                return false;
            }
        }

        return Utf8.IsValid(bytes[offsets[0]..]);
    }

    /// <summary>UUIDs of 16 bytes each as text.</summary>
    public static ArrayData Uuids(ArrayData data) =>
        Strings(data, row => new Guid(FixedSizeValue(data, row, width: 16), bigEndian: true).ToString());

    /// <summary>The text of each row that is not null.</summary>
    public static ArrayData Strings(ArrayData data, Func<int, string> text) =>
        Gather(data, StringType.Default, row => Encoding.UTF8.GetBytes(text(row)));

    /// <summary>The reason to give when a type cannot hold a value.</summary>
    public static string Unfit(string value, IArrowType to)
    {
        var shown = value.Length > LongestQuote ? value[..LongestQuote] + "…" : value;
        return $"'{shown}' is not a value of type {to.DeltaName()}. Correct it, or declare another type with --schema.";
    }

    private static bool IsContinuationByte(byte utf8) => utf8 >> 6 == 0b10;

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

    /// <summary>Copies a string or binary array into the plain layout. Null for an array of another type.</summary>
    private static ArrayData? PlainBytes(ArrayData data)
    {
        switch (data.DataType.TypeId)
        {
            case ArrowTypeId.String or ArrowTypeId.Binary:
                return data;
            case ArrowTypeId.FixedSizedBinary:
                var width = data.DataType.ByteWidth();
                return Gather(data, BinaryType.Default, row => FixedSizeValue(data, row, width));
            case ArrowTypeId.LargeString or ArrowTypeId.LargeBinary:
                var large = (LargeBinaryArray)ArrowArrayFactory.BuildArray(data);
                return Gather(data, BinaryType.Default, large.GetBytes);
            case ArrowTypeId.StringView or ArrowTypeId.BinaryView:
                var views = (BinaryViewArray)ArrowArrayFactory.BuildArray(data);
                return Gather(data, BinaryType.Default, views.GetBytes);
            default:
                return null;
        }
    }

    private static ReadOnlySpan<byte> FixedSizeValue(ArrayData data, int row, int width) =>
        data.Buffers[1].Span.Slice((data.Offset + row) * width, width);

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

    /// <summary>A function that gives a row's value as text, or null for a type that has no text form.</summary>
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
        var tableType = TableTypes.Of(new Schema([field], metadata: null))[0].DataType;
        var stored = ArrowArrayFactory.BuildArray(Cast.To(field, data, tableType, context));
        return row => ScalarText.Format(stored, row)!;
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
            var valueText = data.Validity()[row] ? text(row) : null;
            var value = valueText is null ? missing : ScalarText.TryParse(WithoutZeroFraction(valueText, to), to);
            values[row] = value ?? missing;
            if (value is null)
            {
                context.Fault(row, Unfit(valueText!, to));
            }
        }

        return Concat.Arrays(values, context.Arena).Data;
    }

    /// <summary>Lets a decimal such as 12.00 be parsed as the integer 12.</summary>
    private static string WithoutZeroFraction(string number, IArrowType to) =>
        to is IntegerType && number.TrimEnd('0') is [.. var whole, '.'] ? whole : number;
}
