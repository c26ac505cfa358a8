using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Time;

namespace Orleans.Partitions.Core.Arrow.Keys;

/// <summary>Parses and formats single values as people write them, the same in every locale and time zone.</summary>
internal static class ScalarText
{
    private const long MicrosecondsPerDay = TimeSpan.MicrosecondsPerDay;

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;
    private static readonly int Epoch = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;

    private static readonly string[] TimeFormats =
    [
        "yyyy-MM-dd",
        "yyyy-MM-dd'T'HH:mmK",
        "yyyy-MM-dd HH:mmK",
        "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK",
        "yyyy-MM-dd HH:mm:ss.FFFFFFFK",
    ];

    /// <summary>
    /// Parses text into a column of one row. A time with no offset is in UTC. A binary value is <c>0x</c> and hex
    /// digits, or else is the bytes of the text.
    /// </summary>
    public static IArrowArray Parse(string text, IArrowType type) =>
        TryParse(text, type)
        ?? throw new InvalidOptionException(
            $"'{text}' is not a value of type {type.DeltaName()}. Write one like {Example(type)}."
        );

    /// <summary>As <see cref="Parse"/>, but null when the type cannot hold the value.</summary>
    public static IArrowArray? TryParse(string text, IArrowType type) =>
        type switch
        {
            DictionaryType dictionary => TryParse(text, dictionary.ValueType),
            StringType => OneOf(type, Encoding.UTF8.GetBytes(text)),
            BinaryType => OneOf(type, ParseBinary(text)),
            BooleanType => One(type, ParseBoolean(text)),
            Int8Type => One(type, ParseInteger<sbyte>(text)),
            Int16Type => One(type, ParseInteger<short>(text)),
            Int32Type => One(type, ParseInteger<int>(text)),
            Int64Type => One(type, ParseInteger<long>(text)),
            FloatType => One(type, ParseFloat<float>(text)),
            DoubleType => One(type, ParseFloat<double>(text)),
            Decimal128Type number => One(type, ParseDecimal(text, number)),
            Date32Type => One(type, ParseDate(text)),
            TimestampType => One(type, ParseTime(text)),
            _ => throw KeyEncoder.NotAKey(type),
        };

    /// <summary>The value in the form that <see cref="Parse"/> reads, or null if the row is null.</summary>
    public static string? Format(IArrowArray array, int row)
    {
        var data = array.Data;
        return !data.Validity()[row]
            ? null
            : data.DataType switch
            {
                StringType or DictionaryType => Encoding.UTF8.GetString(new BytesColumn(data)[row]),
                BinaryType => "0x" + Convert.ToHexStringLower(new BytesColumn(data)[row]),
                BooleanType => BitUtility.GetBit(data.Buffers[1].Span, data.Offset + row) ? "true" : "false",
                Int8Type => data.Fixed<sbyte>()[row].ToString(Invariant),
                Int16Type => data.Fixed<short>()[row].ToString(Invariant),
                Int32Type => data.Fixed<int>()[row].ToString(Invariant),
                Int64Type => data.Fixed<long>()[row].ToString(Invariant),
                FloatType => data.Fixed<float>()[row].ToString(Invariant),
                DoubleType => data.Fixed<double>()[row].ToString(Invariant),
                Decimal128Type number => FormatDecimal(data.Fixed<Int128>()[row], number.Scale),
                Date32Type => Gregorian.Format(data.Fixed<int>()[row]),
                TimestampType time => FormatTime(data.Fixed<long>()[row]) + (time.IsTimeZoneAware ? "Z" : ""),
                var other => throw KeyEncoder.NotAKey(other),
            };
    }

    private static string Example(IArrowType type) =>
        type switch
        {
            BooleanType => "true or false",
            FloatType or DoubleType => "1.5 or 2e-3",
            Decimal128Type number => $"{FormatDecimal(1, number.Scale)}, in at most {number.Precision} digits",
            Date32Type => "2024-12-31",
            TimestampType => "2024-12-31T23:59:59.5",
            _ => "42, within the type's range",
        };

    private static byte[] ParseBinary(string text) =>
        IsHex(text) ? Convert.FromHexString(text.AsSpan(2)) : Encoding.UTF8.GetBytes(text);

    private static byte? ParseBoolean(string text) => bool.TryParse(text, out var flag) ? Convert.ToByte(flag) : null;

    private static int? ParseDate(string text) =>
        DateOnly.TryParseExact(text.Trim(), "yyyy-MM-dd", Invariant, default, out var day)
            ? day.DayNumber - Epoch
            : null;

    private static bool IsHex(string text) =>
        text.StartsWith("0x", StringComparison.Ordinal)
        && text.Length % 2 == 0
        && text.Skip(2).All(char.IsAsciiHexDigit);

    private static T? ParseInteger<T>(string text)
        where T : struct, IBinaryInteger<T> =>
        T.TryParse(text, NumberStyles.Integer, Invariant, out var value) ? value : null;

    private static T? ParseFloat<T>(string text)
        where T : struct, IFloatingPointIeee754<T> =>
        text.Trim().ToUpperInvariant() switch
        {
            "INF" or "+INF" => T.PositiveInfinity,
            "-INF" => T.NegativeInfinity,
            _ => T.TryParse(text, NumberStyles.Float, Invariant, out var value) ? value : null,
        };

    private static Int128? ParseDecimal(string text, Decimal128Type type)
    {
        // System.Decimal is not used, because it stops at 28 digits and rounds what it cannot hold.
        var parts = text.Trim().Split('e', 'E');
        var exponent = parts.Length == 1 ? (short)0 : ParseInteger<short>(parts[1]);
        var digits = parts[0].Split('.');
        if (parts.Length > 2 || digits.Length > 2 || exponent is null)
        {
            return null;
        }

        var shift = exponent.Value + type.Scale - (digits.Length == 2 ? digits[1].Length : 0);
        if (!BigInteger.TryParse(string.Concat(digits), NumberStyles.AllowLeadingSign, Invariant, out var unscaled))
        {
            return null;
        }

        var (whole, lost) = BigInteger.DivRem(
            unscaled * BigInteger.Pow(10, Math.Max(shift, 0)),
            BigInteger.Pow(10, Math.Max(-shift, 0))
        );
        return lost.IsZero && BigInteger.Abs(whole) < BigInteger.Pow(10, type.Precision) ? (Int128)whole : null;
    }

    // .NET prints seven digits after the second. A timestamp holds six, so the seventh must be zero.
    private static long? ParseTime(string text) =>
        DateTimeOffset.TryParseExact(text.Trim(), TimeFormats, Invariant, DateTimeStyles.AssumeUniversal, out var time)
        && time.Nanosecond == 0
            ? (time.UtcTicks - DateTime.UnixEpoch.Ticks) / TimeSpan.TicksPerMicrosecond
            : null;

    private static string FormatDecimal(Int128 unscaled, int scale)
    {
        var digits = Int128.Abs(unscaled).ToString(Invariant).PadLeft(scale + 1, '0');
        return (unscaled < 0 ? "-" : "") + (scale == 0 ? digits : digits.Insert(digits.Length - scale, "."));
    }

    private static string FormatTime(long microseconds)
    {
        var days = Gregorian.FloorDivide(microseconds, MicrosecondsPerDay);
        var time = Gregorian.Remainder(microseconds, MicrosecondsPerDay);
        var clock = new TimeOnly(time * TimeSpan.TicksPerMicrosecond).ToString("HH:mm:ss.FFFFFF", Invariant);
        return $"{Gregorian.Format(days)}T{clock}";
    }

    private static IArrowArray? One<T>(IArrowType type, T? value)
        where T : struct => value is { } present ? Build(type, BufferOf<T>([present])) : null;

    private static IArrowArray OneOf(IArrowType type, byte[] bytes) =>
        Build(type, BufferOf([0, bytes.Length]), new ArrowBuffer(bytes));

    private static ArrowBuffer BufferOf<T>(ReadOnlySpan<T> values)
        where T : struct => new(MemoryMarshal.AsBytes(values).ToArray());

    private static IArrowArray Build(IArrowType type, params ArrowBuffer[] buffers) =>
        ArrowArrayFactory.BuildArray(new ArrayData(type, 1, 0, 0, buffers.Prepend(ArrowBuffer.Empty)));
}
