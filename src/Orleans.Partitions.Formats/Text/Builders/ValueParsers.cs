using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Reads values of one fixed-width type. Parsers are structs so that each loop is compiled with its own inlined.</summary>
internal interface IValueParser<T>
{
    /// <summary>Reads the commonest spelling, quickly.</summary>
    static abstract bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out T value);

    /// <summary>Reads every spelling that the reading allows.</summary>
    static abstract bool TryAny(ReadOnlySpan<byte> text, Reading reading, out T value);
}

internal readonly struct BooleanParser : IValueParser<bool>
{
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out bool value) =>
        (value = text.SequenceEqual("true"u8)) || text.SequenceEqual("false"u8);

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out bool value)
    {
        var word = Words.Boolean(text);
        value = word is true;
        return word is not null && (reading.Origin != Origin.Inferred || Words.BooleanTraits(text) != Traits.None);
    }
}

internal readonly struct IntegerParser<T> : IValueParser<T>
    where T : IBinaryInteger<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        var isInteger = Plain.TryInteger(text, out var whole);
        value = T.CreateTruncating(whole);
        return isInteger && long.CreateTruncating(value) == whole;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        value = T.Zero;
        return reading.TryNumber(text, isWhole: true, out var number) && number.TryInteger(out value);
    }
}

internal readonly struct FloatParser<T> : IValueParser<T>
    where T : IFloatingPointIeee754<T>
{
    // A float is never made from a double, since rounding twice can miss the nearest.
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        var number = 0.0;
        var isDouble = typeof(T) == typeof(double) && Plain.TryDouble(text, reading.DecimalMark, out number);
        value = T.CreateTruncating(number);
        return isDouble;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        value = T.Zero;
        return reading.TryNumber(text, isWhole: false, out var number)
            && (reading.Origin == Origin.Declared ? number.TryRound(out value) : number.TryFloat(out value));
    }
}

internal readonly struct DecimalParser : IValueParser<Int128>
{
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out Int128 value)
    {
        value = 0;
        return false;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out Int128 value)
    {
        var type = (Decimal128Type)reading.Type;
        value = 0;
        return reading.TryNumber(text, isWhole: type.Scale == 0, out var number)
            && number.TryScale(type.Scale, type.Precision, out value);
    }
}

internal readonly struct DateParser : IValueParser<int>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out int value) =>
        Plain.TryDate(text, out value);

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out int value)
    {
        var refused =
            Traits.Zoned | Traits.Nanoseconds | (reading.Origin == Origin.Inferred ? Traits.Time : Traits.None);
        var isTime = reading.TryTime(text, refused, out var microseconds);
        value = (int)(microseconds / TimeSpan.MicrosecondsPerDay);
        return isTime && microseconds % TimeSpan.MicrosecondsPerDay == 0;
    }
}

internal readonly struct TimestampParser : IValueParser<long>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out long value) =>
        ((TimestampType)reading.Type).Timezone is null
            ? Plain.TryTimestamp(text, out value)
            : Plain.TryTimestamp(text is [.. var local, (byte)'Z'] ? local : [], out value);

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out long value)
    {
        var refused =
            !((TimestampType)reading.Type).IsTimeZoneAware ? Traits.Zoned
            : reading.Origin == Origin.Declared ? Traits.None
            : Traits.Unzoned;
        return reading.TryTime(
            text,
            refused | (reading.TruncateNanoseconds ? Traits.None : Traits.Nanoseconds),
            out value
        );
    }
}

file static class AllowedSpellings
{
    public static bool TryNumber(this Reading reading, ReadOnlySpan<byte> text, bool isWhole, out NumberText number)
    {
        var refused =
            (reading.Grouped ? Traits.None : Traits.Grouped)
            | (reading.Origin == Origin.Declared ? Traits.None : Traits.Padded)
            | (
                reading.Origin == Origin.Inferred && isWhole
                    ? Traits.Fraction | Traits.Exponent | Traits.CodeLike
                    : Traits.None
            );
        return NumberText.TryParse(text, reading.DecimalMark, out number) && !number.Traits.Any(refused);
    }

    public static bool TryTime(this Reading reading, ReadOnlySpan<byte> text, Traits refused, out long microseconds)
    {
        microseconds = 0;
        return TimeText.TryParse(text, reading.ShortYears, out var time)
            && !time.Traits.Any(refused)
            && time.TryResolve(reading.DateOrder, out microseconds);
    }
}
