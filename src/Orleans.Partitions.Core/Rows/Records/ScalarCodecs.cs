using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Reflection;
using System.Text;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>The codecs of the .NET types that hold a single value: numbers, text, times and the like.</summary>
internal static class ScalarCodecs
{
    private const int MostDecimals = 28;

    private static readonly UTF8Encoding StrictUtf8 = new(
        encoderShouldEmitUTF8Identifier: false,
        throwOnInvalidBytes: true
    );
    private static readonly int EpochDay = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;
    private static readonly Int128[] PowersOfTen =
    [
        .. Enumerable.Range(0, DeltaTypes.MaxDecimalPrecision + 1).Select(power => (Int128)BigInteger.Pow(10, power)),
    ];

    /// <summary>The type's codec, or null if it is not one of these types.</summary>
    public static ValueCodec? For(Type type) =>
        type switch
        {
            { IsEnum: true } => EnumNames(type),
            _ when type == typeof(DateTimeOffset) => Instants(),
            _ when type == typeof(DateOnly) => Dates(),
            _ when type == typeof(TimeOnly) => TimesOfDay(),
            _ when type == typeof(Guid) => Text<Guid>(id => id.ToString(), Guid.Parse),
            _ when type == typeof(byte[]) => Bytes(),
            _ => For(Type.GetTypeCode(type)),
        };

    private static ValueCodec? For(TypeCode code) =>
        code switch
        {
            TypeCode.Boolean => new BooleanCodec(),
            TypeCode.SByte => Number<sbyte, sbyte>(Int8Type.Default),
            TypeCode.Byte => Number<byte, short>(Int16Type.Default),
            TypeCode.Int16 => Number<short, short>(Int16Type.Default),
            TypeCode.UInt16 => Number<ushort, int>(Int32Type.Default),
            TypeCode.Int32 => Number<int, int>(Int32Type.Default),
            TypeCode.UInt32 => Number<uint, long>(Int64Type.Default),
            TypeCode.Int64 => Number<long, long>(Int64Type.Default),
            TypeCode.UInt64 => Number<ulong, Int128>(new Decimal128Type(20, 0)),
            TypeCode.Single => Number<float, float>(FloatType.Default),
            TypeCode.Double => Number<double, double>(DoubleType.Default),
            TypeCode.Decimal => Decimals(),
            TypeCode.String => Text<string>(text => text, text => text),
            TypeCode.Char => Text<char>(char.ToString, char.Parse),
            TypeCode.DateTime => DateTimes(),
            _ => null,
        };

    private static FixedCodec<T, TStored> Number<T, TStored>(IArrowType type)
        where T : INumber<T>
        where TStored : unmanaged, INumber<TStored> =>
        new(type, (value, _) => TStored.CreateChecked(value), (stored, _) => T.CreateChecked(stored));

    private static BytesCodec<T> Text<T>(Func<T, string> format, Func<string, T> parse) =>
        new(
            StringType.Default,
            (value, into) => StrictUtf8.GetBytes(format(value), into),
            bytes => parse(Encoding.UTF8.GetString(bytes))
        );

    private static ValueCodec EnumNames(Type type)
    {
        var generic = typeof(ScalarCodecs).GetMethod(nameof(NamesOf), BindingFlags.NonPublic | BindingFlags.Static)!;
        return (ValueCodec)generic.MakeGenericMethod(type).Invoke(obj: null, parameters: null)!;
    }

    private static BytesCodec<T> NamesOf<T>()
        where T : struct, Enum => Text<T>(value => value.ToString(), text => Enum.Parse<T>(text, ignoreCase: false));

    private static BytesCodec<byte[]> Bytes() =>
        new(BinaryType.Default, store: (bytes, into) => into.Write(bytes), load: bytes => bytes.ToArray());

    private static FixedCodec<decimal, Int128> Decimals() =>
        new(new Decimal128Type(38, 18), store: Unscaled, load: Scaled, suits: column => column is Decimal128Type);

    private static FixedCodec<DateOnly, int> Dates() =>
        new(
            Date32Type.Default,
            store: (day, _) => day.DayNumber - EpochDay,
            load: (stored, _) => DateOnly.FromDayNumber(checked(stored + EpochDay))
        );

    private static BytesCodec<TimeOnly> TimesOfDay() =>
        Text<TimeOnly>(
            format: time => time.ToString("HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
            parse: text => TimeOnly.Parse(text, CultureInfo.InvariantCulture)
        );

    private static FixedCodec<DateTimeOffset, long> Instants() =>
        new(
            DeltaTypes.Timestamp,
            store: (time, _) => Microseconds(time.UtcDateTime),
            load: (stored, _) => Time(stored)
        );

    // In a column with a zone, a local time is converted to UTC and any other time is taken to be UTC already.
    private static FixedCodec<DateTime, long> DateTimes()
    {
        return new(DeltaTypes.TimestampNtz, Store, Load, suits: column => column is TimestampType);

        static long? Store(DateTime time, IArrowType column) =>
            Microseconds(time.Kind == DateTimeKind.Local && IsZoned(column) ? time.ToUniversalTime() : time);

        static DateTime Load(long stored, IArrowType column) =>
            DateTime.SpecifyKind(Time(stored), IsZoned(column) ? DateTimeKind.Utc : DateTimeKind.Unspecified);
    }

    private static bool IsZoned(IArrowType column) => column is TimestampType { IsTimeZoneAware: true };

    // Ticks count from the year 1, so dividing them rounds down before 1970 too.
    private static long Microseconds(DateTime time) =>
        time.Ticks / TimeSpan.TicksPerMicrosecond - DateTime.UnixEpoch.Ticks / TimeSpan.TicksPerMicrosecond;

    private static DateTime Time(long microseconds) =>
        DateTime.UnixEpoch.AddTicks(checked(microseconds * TimeSpan.TicksPerMicrosecond));

    /// <summary>The value as the column's unscaled integer, or null if it would lose digits or has too many.</summary>
    private static Int128? Unscaled(decimal value, IArrowType column)
    {
        var type = (Decimal128Type)column;
        Span<int> bits = stackalloc int[4];
        decimal.GetBits(value, bits);
        var digits = new Int128((uint)bits[2], (ulong)(uint)bits[1] << 32 | (uint)bits[0]);
        var (kept, lost) = Int128.DivRem(digits, PowersOfTen[Math.Max(value.Scale - type.Scale, 0)]);
        var shift = Math.Max(type.Scale - value.Scale, 0);
        return lost == 0 && kept < PowersOfTen[type.Precision - shift]
            ? kept * PowersOfTen[shift] * Math.Sign(value)
            : null;
    }

    private static decimal Scaled(Int128 unscaled, IArrowType column)
    {
        var digits = Int128.Abs(unscaled);
        var scale = ((Decimal128Type)column).Scale;

        // A .NET decimal has 96 bits and at most 28 decimals. Trailing zeros are dropped until the value fits those.
        while (scale > 0 && (scale > MostDecimals || digits >> 96 != 0) && digits % 10 == 0)
        {
            digits /= 10;
            scale--;
        }

        return digits >> 96 == 0 && scale <= MostDecimals
            ? new decimal((int)digits, (int)(digits >> 32), (int)(digits >> 64), unscaled < 0, (byte)scale)
            : throw new OverflowException("it has more than 28 digits");
    }
}
