namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>What one value says about the type of its column.</summary>
/// <param name="Traits">Its kind and its spelling.</param>
/// <param name="WholeDigits">A number's digits before the decimal mark.</param>
/// <param name="Scale">A number's digits after it.</param>
internal readonly record struct TypeHint(Traits Traits, int WholeDigits = 0, int Scale = 0)
{
    public static readonly TypeHint Prose = new(Traits.Text | Traits.Prose);

    private const int LongestValue = 200;

    /// <param name="text">The value, trimmed and not empty.</param>
    /// <param name="decimalMark">The decimal mark, if it is known.</param>
    /// <param name="shortYears">Whether a year may have two digits.</param>
    public static TypeHint Of(ReadOnlySpan<byte> text, char? decimalMark = null, bool shortYears = false)
    {
        if (FastParse.TryInteger(text, out var integer) && text.Length <= 15)
        {
            return new(Traits.Number, text.Length - (integer < 0 ? 1 : 0));
        }

        if (text.Length > LongestValue)
        {
            return Prose;
        }

        if (FastParse.TryTimestamp(text, out _))
        {
            return new(Traits.Date | Traits.Time | Traits.Unzoned);
        }

        if (Keywords.IsNull(text))
        {
            return new(Traits.NullWord);
        }

        if (Keywords.BooleanTraits(text) is not Traits.None and var boolean)
        {
            return new(boolean);
        }

        if (OfNumber(text, decimalMark) is { } number)
        {
            return number;
        }

        return ParsedTime.TryParse(text, shortYears, out var time) ? new(time.Traits) : OfText(text);
    }

    /// <summary>
    /// The hint of a value that is to stay text, which tells whether it still looks like a number, as <c>$5</c> does.
    /// </summary>
    public static TypeHint OfText(ReadOnlySpan<byte> text)
    {
        var bare = text.Length > LongestValue ? [] : text.Trim("$€£¥%\u00A0 -"u8);
        return bare is [>= (byte)'0' and <= (byte)'9', ..] && OfNumber(bare, decimalMark: null) is not null
            ? new(Traits.Text)
            : Prose;
    }

    private static TypeHint? OfNumber(ReadOnlySpan<byte> text, char? decimalMark)
    {
        if (decimalMark is not null || !text.ContainsAny(".,"u8))
        {
            return OfNumber(text, decimalMark ?? '.', Traits.None);
        }

        var point = OfNumber(text, '.', Traits.NeedsPoint);
        var comma = OfNumber(text, ',', Traits.NeedsComma);
        if (point is not { } asPoint || comma is not { } asComma)
        {
            return point ?? comma;
        }

        // A value such as 1.234 is a number with either mark, so the hint has enough digits for both meanings.
        var lone = text.Contains((byte)'.') ? Traits.LonePoint : Traits.LoneComma;
        return new(
            (asPoint.Traits & asComma.Traits) | lone,
            Math.Max(asPoint.WholeDigits, asComma.WholeDigits),
            Scale: 3
        );
    }

    private static TypeHint? OfNumber(ReadOnlySpan<byte> text, char decimalMark, Traits implied)
    {
        if (!ParsedNumber.TryParse(text, decimalMark, out var number))
        {
            return null;
        }

        var traits = number.Traits | implied;

        // Any number this short fits a long and a double, so the costly checks are skipped.
        var isShort = text.Length <= 15 && !traits.Any(Traits.Exponent);
        traits |= traits.Any(Traits.Padded) ? Traits.Text : Traits.None;
        traits |=
            isShort || traits.Any(Traits.Fraction) || number.TryInteger<long>(out _) ? Traits.None : Traits.BeyondLong;
        traits |= isShort || number.TryFloat<double>(out _) ? Traits.None : Traits.BeyondDouble;
        return new(traits, number.WholeDigits, Math.Max(0, number.Scale));
    }
}
