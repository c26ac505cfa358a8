using System.Buffers;
using System.Collections;
using System.Collections.Concurrent;
using System.Globalization;
using System.Numerics;
using System.Reflection;
using System.Text;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Which table type each .NET type has, and the codec between the two.</summary>
internal static class Codecs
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
    private static readonly ConcurrentDictionary<Type, ValueCodec> Records = new();

    /// <summary>The codec of a type whose properties are a table's columns.</summary>
    public static RecordCodec<T> OfRecord<T>() =>
        Records.GetOrAdd(typeof(T), type => For(type, type.Name, depth: 0)) as RecordCodec<T>
        ?? throw new InvalidInputException(
            $"{typeof(T).Name} is a single value, not a row. Use a class or record with a property for each column."
        );

    public static ValueCodec For(Type type, string path, int depth)
    {
        if (depth > Limits.Nesting)
        {
            throw new InvalidInputException(
                $"{path} holds itself, or is nested more than {Limits.Nesting} deep. Mark the property [NotMapped]."
            );
        }

        ValueCodec Inner(Type inner) => For(inner, path, depth + 1);
        bool Takes(Type collection) => type.IsAssignableFrom(collection.MakeGenericType(type.GenericTypeArguments));

        return Primitive(type)
            ?? type switch
            {
                _ when Nullable.GetUnderlyingType(type) is { } value => Make<ValueCodec>(
                    typeof(NullableCodec<>),
                    [value],
                    For(value, path, depth)
                ),
                { IsEnum: true } => Make<EnumCodec>(typeof(EnumCodec<>), [type]).Codec,
                { IsSZArray: true } when type.GetElementType() is { } item => Make<ValueCodec>(
                    typeof(ListCodec<,>),
                    [type, item],
                    Inner(item)
                ),
                { GenericTypeArguments: [var item] } when Takes(typeof(List<>)) || Takes(typeof(HashSet<>)) =>
                    Make<ValueCodec>(typeof(ListCodec<,>), [type, item], Inner(item)),
                { GenericTypeArguments: [var key, var value] } when Takes(typeof(Dictionary<,>)) => Make<ValueCodec>(
                    typeof(MapCodec<,,>),
                    [type, key, value],
                    Inner(key),
                    Inner(value)
                ),

                // The properties of a framework type or of a collection are not its value.
                _ when type.Namespace?.Split('.')[0] == nameof(System)
                        || typeof(IEnumerable).IsAssignableFrom(type)
                        || type.IsByRefLike
                        || type.IsByRef => throw new InvalidInputException(
                    $"{path} is of type {type.Name}, which a table cannot hold. Convert it, or leave it out."
                ),
                _ => Make<ValueCodec>(typeof(RecordCodec<>), [type], path, depth),
            };
    }

    public static T Make<T>(Type generic, Type[] arguments, params object[] parameters) =>
        (T)
            generic
                .MakeGenericType(arguments)
                .GetConstructors()[0]
                .Invoke(BindingFlags.DoNotWrapExceptions, binder: null, parameters, culture: null);

    private static ValueCodec? Primitive(Type type) =>
        type.IsEnum
            ? null
            : Type.GetTypeCode(type) switch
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
                TypeCode.Decimal => new FixedCodec<decimal, Int128>(
                    new Decimal128Type(38, 18),
                    Unscaled,
                    Scaled,
                    column => column is Decimal128Type
                ),
                TypeCode.String => Text<string>(text => text, text => text),
                TypeCode.Char => Text<char>(char.ToString, char.Parse),
                TypeCode.DateTime => new FixedCodec<DateTime, long>(
                    DeltaTypes.TimestampNtz,
                    (time, column) =>
                        Microseconds(
                            time.Kind == DateTimeKind.Local && IsZoned(column) ? time.ToUniversalTime() : time
                        ),
                    (stored, column) =>
                        DateTime.SpecifyKind(
                            Time(stored),
                            IsZoned(column) ? DateTimeKind.Utc : DateTimeKind.Unspecified
                        ),
                    column => column is TimestampType
                ),
                _ when type == typeof(DateTimeOffset) => new FixedCodec<DateTimeOffset, long>(
                    DeltaTypes.Timestamp,
                    (time, _) => Microseconds(time.UtcDateTime),
                    (stored, _) => Time(stored)
                ),
                _ when type == typeof(DateOnly) => new FixedCodec<DateOnly, int>(
                    Date32Type.Default,
                    (day, _) => day.DayNumber - EpochDay,
                    (stored, _) => DateOnly.FromDayNumber(checked(stored + EpochDay))
                ),
                _ when type == typeof(TimeOnly) => Text<TimeOnly>(
                    time => time.ToString("HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
                    text => TimeOnly.Parse(text, CultureInfo.InvariantCulture)
                ),
                _ when type == typeof(Guid) => Text<Guid>(id => id.ToString(), Guid.Parse),
                _ when type == typeof(byte[]) => new BytesCodec<byte[]>(
                    BinaryType.Default,
                    (bytes, into) => into.Write(bytes),
                    bytes => bytes.ToArray()
                ),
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

    private static bool IsZoned(IArrowType column) => column is TimestampType { IsTimeZoneAware: true };

    // Ticks count from the year 1, so dividing them rounds down before 1970 too.
    private static long Microseconds(DateTime time) =>
        time.Ticks / TimeSpan.TicksPerMicrosecond - DateTime.UnixEpoch.Ticks / TimeSpan.TicksPerMicrosecond;

    private static DateTime Time(long microseconds) =>
        DateTime.UnixEpoch.AddTicks(checked(microseconds * TimeSpan.TicksPerMicrosecond));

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
        var (digits, scale) = (Int128.Abs(unscaled), ((Decimal128Type)column).Scale);
        while (scale > 0 && (scale > MostDecimals || digits >> 96 != 0) && digits % 10 == 0)
        {
            (digits, scale) = (digits / 10, scale - 1);
        }

        return digits >> 96 == 0 && scale <= MostDecimals
            ? new decimal((int)digits, (int)(digits >> 32), (int)(digits >> 64), unscaled < 0, (byte)scale)
            : throw new OverflowException("it has more than 28 digits");
    }

    private abstract record EnumCodec(ValueCodec Codec);

    private sealed record EnumCodec<T>()
        : EnumCodec(Text<T>(value => value.ToString(), text => Enum.Parse<T>(text, ignoreCase: false)))
        where T : struct, Enum;
}
