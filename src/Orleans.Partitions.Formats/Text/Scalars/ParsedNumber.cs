using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>
/// A number as it was written: all of its digits, so that a conversion can tell whether it would lose any.
/// </summary>
internal struct ParsedNumber
{
    private const int MostDigits = 96;

    // The significant digits as ASCII, without leading zeros, and how many there are.
    private DigitBuffer _digits;
    private int _count;
    private bool _negative;
    private bool _isNaN;

    public Traits Traits { get; private set; }

    /// <summary>The value is its digits divided by ten to this power.</summary>
    public int Scale { get; private set; }

    public readonly int WholeDigits => _count == 0 ? 0 : Math.Max(0, _count - Scale);

    public static bool TryParse(ReadOnlySpan<byte> text, char decimalMark, out ParsedNumber number)
    {
        number = default;
        var cursor = new ByteCursor(number.TakeSign(text));
        if (!cursor.AtDigit && !cursor.Rest.StartsWith((byte)decimalMark))
        {
            number._isNaN = Keywords.Is(cursor.Rest, "nan"u8);
            number.Traits = Traits.NotFinite;
            return number._isNaN || Keywords.Is(cursor.Rest, "inf"u8) || Keywords.Is(cursor.Rest, "infinity"u8);
        }

        number.Traits |= Traits.Number;
        var whole = cursor.TakeDigits();
        number.Traits |= whole is [(byte)'0', _, ..] ? Traits.Padded : Traits.None;
        var mayHaveGroups = whole is [not (byte)'0', ..] && whole.Length <= 3;
        return number.Append(whole)
            && (!mayHaveGroups || number.TakeGroups(ref cursor, decimalMark))
            && (!cursor.Take(decimalMark) || number.TakeFraction(ref cursor))
            && (cursor.TakeAny("eE"u8) == 0 || number.TakeExponent(ref cursor))
            && cursor.AtEnd;
    }

    /// <summary>
    /// The value times ten to the power of <paramref name="scale"/>, if that is a whole number of at most so many
    /// digits.
    /// </summary>
    public readonly bool TryScale(int scale, int precision, out Int128 unscaled)
    {
        unscaled = 0;
        var digits = ((ReadOnlySpan<byte>)_digits)[.._count].TrimEnd((byte)'0');
        var length = digits.IsEmpty ? 0 : _count - Scale + scale;
        if (Traits.Any(Traits.NotFinite) || length < digits.Length || length > precision)
        {
            return false;
        }

        for (var i = 0; i < length; i++)
        {
            unscaled = (unscaled * 10) + (i < digits.Length ? digits[i] - '0' : 0);
        }

        unscaled = _negative ? -unscaled : unscaled;
        return true;
    }

    public readonly bool TryInteger<T>(out T value)
        where T : IBinaryInteger<T>
    {
        var isWhole = TryScale(scale: 0, precision: 19, out var whole);
        value = T.CreateSaturating(whole);
        return isWhole && Int128.CreateTruncating(value) == whole;
    }

    /// <summary>The nearest floating-point value, unless the number is too large or too small to have one.</summary>
    public readonly bool TryRound<T>(out T value)
        where T : IFloatingPointIeee754<T>
    {
        if (Traits.Any(Traits.NotFinite) || _count == 0)
        {
            var magnitude = Traits.Any(Traits.NotFinite) ? T.PositiveInfinity : T.Zero;
            var signed = _negative ? -magnitude : magnitude;
            value = _isNaN ? T.NaN : signed;
            return true;
        }

        Span<byte> text = stackalloc byte[MostDigits + 16];
        ((ReadOnlySpan<byte>)_digits)[.._count].CopyTo(text);
        text[_count] = (byte)'e';
        (-Scale).TryFormat(text[(_count + 1)..], out var length, provider: CultureInfo.InvariantCulture);
        value = T.Parse(text[..(_count + 1 + length)], NumberStyles.AllowExponent, CultureInfo.InvariantCulture);
        value = _negative ? -value : value;
        return T.IsFinite(value) && !T.IsZero(value);
    }

    /// <summary>As <see cref="TryRound"/>, but only if the value keeps the digits that were written.</summary>
    public readonly bool TryFloat<T>(out T value)
        where T : IFloatingPointIeee754<T>
    {
        var digits = ((ReadOnlySpan<byte>)_digits)[.._count].TrimEnd((byte)'0');

        // Programs print doubles in up to 17 digits and disagree on the last, so that many are taken for a printed
        // double. A large number that long is more likely an amount or an id, whose every digit matters.
        var keptByDouble = WholeDigits < 13 || Traits.Any(Traits.Exponent) ? 17 : 15;
        var surelyKept = typeof(T) == typeof(float) ? 6 : keptByDouble;
        return TryRound(out value)
            && (
                digits.Length <= surelyKept
                || Prints(value, $"E{digits.Length - 1}", digits)
                || Prints(value, "R", digits)
            );
    }

    // Whether the value, printed in that format, has these significant digits.
    private static bool Prints<T>(T value, string format, ReadOnlySpan<byte> digits)
        where T : IFloatingPointIeee754<T>
    {
        Span<byte> text = stackalloc byte[MostDigits + 16];
        return value.TryFormat(text, out var length, format, CultureInfo.InvariantCulture)
            && TryParse(text[..length], '.', out var printed)
            && ((ReadOnlySpan<byte>)printed._digits)[..printed._count].TrimEnd((byte)'0').SequenceEqual(digits);
    }

    // The separator is the other of point and comma, a no-break space, or the apostrophe used in Switzerland.
    private static bool TakeThousandsSeparator(ref ByteCursor cursor, char decimalMark) =>
        cursor.Take(decimalMark == '.' ? ',' : '.')
        || cursor.Take("\u00A0"u8)
        || cursor.Take("\u202F"u8)
        || cursor.Take('\'')
        || cursor.Take("\u2019"u8);

    // Returns the text without its sign, which may stand before it, after it or around it.
    private ReadOnlySpan<byte> TakeSign(ReadOnlySpan<byte> text)
    {
        var (before, after, usual) = text switch
        {
            [(byte)'-', ..] => (1, 0, true),
            [0xE2, 0x88, 0x92, ..] => (3, 0, true), // U+2212, the typographic minus
            [(byte)'+', ..] => (1, 0, false),
            [(byte)'(', .., (byte)')'] => (1, 1, false),
            [.., (byte)'-'] => (0, 1, false),
            _ => (0, 0, true),
        };
        _negative = before + after > 0 && text[0] != '+';
        Traits |= usual ? Traits.None : Traits.CodeLike;
        return text[before..^after];
    }

    // Takes the groups after thousands separators. Each has three digits, but in India all except the last have two.
    private bool TakeGroups(ref ByteCursor cursor, char decimalMark)
    {
        var last = 3;
        while (true)
        {
            if (cursor.Take(' '))
            {
                Traits |= Traits.CodeLike;
            }
            else if (!TakeThousandsSeparator(ref cursor, decimalMark))
            {
                return last == 3;
            }

            var group = cursor.TakeDigits();
            last = group.Length;
            Traits |= Traits.Grouped;
            var isIndianGroup = last == 2 && decimalMark == '.' && cursor.Rest.StartsWith((byte)',');
            if ((last != 3 && !isIndianGroup) || !Append(group))
            {
                return false;
            }
        }
    }

    private bool TakeFraction(ref ByteCursor cursor)
    {
        var fraction = cursor.TakeDigits();
        Scale = fraction.Length;
        Traits |= Traits.Fraction;
        return !fraction.IsEmpty && Append(fraction);
    }

    private bool TakeExponent(ref ByteCursor cursor)
    {
        var sign = cursor.TakeAny("+-"u8) == '-' ? -1 : 1;
        var exponent = cursor.TakeNumber(1, 4);
        Scale -= sign * exponent;
        Traits |= Traits.Exponent;
        return exponent >= 0;
    }

    private bool Append(ReadOnlySpan<byte> digits)
    {
        digits = _count == 0 ? digits.TrimStart((byte)'0') : digits;
        var fits = digits.TryCopyTo(((Span<byte>)_digits)[_count..]);
        _count += fits ? digits.Length : 0;
        return fits;
    }

    [InlineArray(MostDigits)]
    private struct DigitBuffer
    {
        private byte _first;
    }
}
