using System.Buffers;
using System.Buffers.Text;
using System.Numerics;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>
/// Spells the values of one array, as plain text or as JSON, so that the readers give them back unchanged.
/// </summary>
internal sealed class ValueFormatter
{
    private static readonly SearchValues<byte> Escaped = SearchValues.Create([
        .. Enumerable.Range(0, ' ').Select(control => (byte)control),
        .. "\"\\\x7F"u8,
    ]);
    private static readonly long FirstTime =
        (DateTime.MinValue.Ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond;
    private static readonly long LastTime =
        (DateTime.MaxValue.Ticks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond;

    private readonly ArrayData _data;
    private readonly ValueFormatter[] _children;
    private readonly byte[][] _keys;
    private TextBuffer? _scratch;

    public ValueFormatter(ArrayData data)
    {
        _data = data;
        Type = data.DataType.TypeId;

        // A struct's offset applies to its fields. The elements of a list are found through its own offsets instead.
        var children = (data.Children ?? []).Select(child =>
            Type == ArrowTypeId.Struct ? child.Slice(data.Offset, data.Length) : child
        );
        _children = [.. children.Select(child => new ValueFormatter(child))];
        _keys = data.DataType is StructType record ? [.. record.Fields.Select(field => Key(field.Name))] : [];
    }

    public ArrowTypeId Type { get; }

    public bool IsNull(int row) => !_data.Validity()[row];

    /// <summary>The bytes of a string or a binary value.</summary>
    public ReadOnlySpan<byte> Bytes(int row)
    {
        var offsets = _data.ValueOffsets();
        return _data.Buffers[2].Span[offsets[row]..offsets[row + 1]];
    }

    /// <summary>The text of a value that is not null. It is valid until the next call.</summary>
    public ReadOnlySpan<byte> Text(int row)
    {
        if (Type == ArrowTypeId.String)
        {
            return Bytes(row);
        }

        (_scratch ??= new()).Clear();
        Write(row, _scratch);
        return _scratch.Text;
    }

    public void WriteJson(int row, TextBuffer output)
    {
        if (IsNull(row))
        {
            output.Write("null"u8);
        }
        else if (IsJsonString(row))
        {
            WriteJsonString(Text(row), output);
        }
        else
        {
            Write(row, output);
        }
    }

    private static byte[] Key(string name)
    {
        var key = new TextBuffer();
        WriteJsonString(Encoding.UTF8.GetBytes(name), key);
        return [.. key.Text, (byte)':'];
    }

    private static void WriteJsonString(ReadOnlySpan<byte> text, TextBuffer output)
    {
        output.Write('"');
        while (text.IndexOfAny(Escaped) is >= 0 and var at)
        {
            output.Write(text[..at]);
            output.Write('\\');
            if ("\"\\\n\r\t"u8.IndexOf(text[at]) is >= 0 and var known)
            {
                output.Write("\"\\nrt"[known]);
            }
            else
            {
                output.Write('u');
                output.Format(text[at], "x4");
            }

            text = text[(at + 1)..];
        }

        output.Write(text);
        output.Write('"');
    }

    // A whole number keeps a decimal point, or it would be read back as an integer.
    private static void WriteFloat<T>(T value, TextBuffer output)
        where T : IFloatingPointIeee754<T>
    {
        if (!output.Format(value).ContainsAny(".ENI"u8))
        {
            output.Write(".0"u8);
        }
    }

    // JSON has no way to write bytes, dates, NaN or the infinities, so they become strings.
    private bool IsJsonString(int row) =>
        Type switch
        {
            ArrowTypeId.String or ArrowTypeId.Binary or ArrowTypeId.Date32 or ArrowTypeId.Timestamp => true,
            ArrowTypeId.Double => !double.IsFinite(_data.Fixed<double>()[row]),
            ArrowTypeId.Float => !float.IsFinite(_data.Fixed<float>()[row]),
            _ => false,
        };

    private void Write(int row, TextBuffer output)
    {
        switch (Type)
        {
            case ArrowTypeId.Boolean:
                output.Write(BitUtility.GetBit(_data.Buffers[1].Span, _data.Offset + row) ? "true"u8 : "false"u8);
                break;
            case ArrowTypeId.Int8:
                output.Format(_data.Fixed<sbyte>()[row]);
                break;
            case ArrowTypeId.Int16:
                output.Format(_data.Fixed<short>()[row]);
                break;
            case ArrowTypeId.Int32:
                output.Format(_data.Fixed<int>()[row]);
                break;
            case ArrowTypeId.Int64:
                output.Format(_data.Fixed<long>()[row]);
                break;
            case ArrowTypeId.Float:
                WriteFloat(_data.Fixed<float>()[row], output);
                break;
            case ArrowTypeId.Double:
                WriteFloat(_data.Fixed<double>()[row], output);
                break;
            case ArrowTypeId.Binary:
                var bytes = Bytes(row);
                Base64.EncodeToUtf8(bytes, output.Extend(Base64.GetMaxEncodedToUtf8Length(bytes.Length)), out _, out _);
                break;
            case ArrowTypeId.Date32
                when _data.Fixed<int>()[row] is var days
                    && days >= FirstTime / TimeSpan.MicrosecondsPerDay
                    && days <= LastTime / TimeSpan.MicrosecondsPerDay:
                output.Format(DateOnly.FromDateTime(DateTime.UnixEpoch).AddDays(days), "O");
                break;
            case ArrowTypeId.Timestamp
                when _data.Fixed<long>()[row] is var time && time >= FirstTime && time <= LastTime:
                WriteTimestamp(time, output);
                break;
            case ArrowTypeId.Struct:
                WriteStruct(row, output);
                break;
            case ArrowTypeId.List or ArrowTypeId.Map:
                WriteElements(row, output);
                break;
            default:
                // Decimals come here, and so do dates and times outside the years 1 to 9999.
                output.Write(Encoding.UTF8.GetBytes(ScalarText.Format(ArrowArrayFactory.BuildArray(_data), row)!));
                break;
        }
    }

    private void WriteTimestamp(long microseconds, TextBuffer output)
    {
        var time = DateTime.UnixEpoch.AddTicks(microseconds * TimeSpan.TicksPerMicrosecond);
        output.Format(time, "s");
        if (time.Ticks % TimeSpan.TicksPerSecond != 0)
        {
            output.Write('.');
            output.Format((time.Millisecond * 1000) + time.Microsecond, "D6");
        }

        output.Write(((TimestampType)_data.DataType).IsTimeZoneAware ? "Z"u8 : []);
    }

    private void WriteStruct(int row, TextBuffer output)
    {
        output.Write('{');
        for (var field = 0; field < _children.Length; field++)
        {
            output.Write(field == 0 ? [] : ","u8);
            output.Write(_keys[field]);
            _children[field].WriteJson(row, output);
        }

        output.Write('}');
    }

    private void WriteElements(int row, TextBuffer output)
    {
        var isMap = Type == ArrowTypeId.Map;
        var elements = _children[0];
        var values = isMap ? elements._children[1] : elements;
        var offsets = _data.ValueOffsets();
        output.Write(isMap ? '{' : '[');
        for (var element = offsets[row]; element < offsets[row + 1]; element++)
        {
            output.Write(element == offsets[row] ? [] : ","u8);
            if (isMap)
            {
                WriteJsonString(elements._children[0].Text(element), output);
                output.Write(':');
            }

            values.WriteJson(element, output);
        }

        output.Write(isMap ? '}' : ']');
    }
}
