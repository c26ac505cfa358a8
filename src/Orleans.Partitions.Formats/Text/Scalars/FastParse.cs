using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>
/// Quick parsers of the spellings that programs write. <see cref="ParsedNumber"/> and <see cref="ParsedTime"/> give
/// the same result for whatever these accept, and parse whatever these refuse.
/// </summary>
internal static class FastParse
{
    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18];

    /// <summary>Parses up to 18 digits with no leading zero, and perhaps a minus.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryInteger(ReadOnlySpan<byte> text, out long value)
    {
        value = 0;
        if (text.IsEmpty)
        {
            return false;
        }

        var signs = text[0] == '-' ? 1 : 0;
        var digits = text[signs..];
        if (digits.Length is 0 or > 18 || (digits[0] == '0' && digits.Length > 1))
        {
            return false;
        }

        long sum = 0;
        foreach (var character in digits)
        {
            var digit = (uint)(character - '0');
            if (digit > 9)
            {
                return false;
            }

            sum = (sum * 10) + digit;
        }

        value = (sum ^ -signs) + signs;
        return true;
    }

    /// <summary>
    /// Parses such an integer from the last one to eight bytes of a little-endian word. No branch depends on its length
    /// or sign, which a processor could not predict.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryInteger(ulong bytes, int length, out long value)
    {
        var signs = (byte)(bytes >> (64 - (8 * length))) == '-' ? 1 : 0;
        var count = length - signs;
        var unused = 64 - (8 * count);
        var digits = (bytes ^ 0x3030_3030_3030_3030) >> unused << unused;

        // Adding 0x76 sets the top bit of any byte above 9. The last test refuses a leading zero.
        var isPlain =
            (((digits + 0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080) == 0
            & count > 0
            & ((byte)(digits >> unused) != 0 | count == 1);

        // Neighbouring digits are joined into pairs, those into fours, and those into one number.
        digits = ((digits * 10) + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
        digits = ((digits * 100) + (digits >> 16)) & 0x0000_FFFF_0000_FFFF;
        value = ((uint)((digits * 10_000) + (digits >> 32)) ^ (long)-signs) + signs;
        return isPlain;
    }

    /// <summary>
    /// Parses up to 12 digits, and perhaps a fraction that brings the significant ones to 17 at most.
    /// </summary>
    public static bool TryDouble(ReadOnlySpan<byte> text, char decimalMark, out double value)
    {
        value = 0;
        var negative = text is [(byte)'-', ..];
        var digits = negative ? text[1..] : text;
        var whole = digits.Length;
        ulong sum = 0;
        for (var i = 0; i < digits.Length; i++)
        {
            var digit = (uint)(digits[i] - '0');
            if (digit <= 9 && sum < 10_000_000_000_000_000)
            {
                sum = (sum * 10) + digit;
            }
            else if (digits[i] == decimalMark && whole == digits.Length && i < whole - 1)
            {
                whole = i;
            }
            else
            {
                return false;
            }
        }

        var scale = Math.Max(0, digits.Length - whole - 1);
        if (whole is 0 or > 12 || (digits[0] == '0' && whole > 1) || scale >= PowersOfTen.Length)
        {
            return false;
        }

        // The digits and the power of ten are both exact as doubles, so the quotient is rounded correctly.
        if (sum <= 1UL << 53)
        {
            value = (negative ? -(double)sum : sum) / PowersOfTen[scale];
            return true;
        }

        return decimalMark == '.'
            && double.TryParse(
                text,
                NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint,
                CultureInfo.InvariantCulture,
                out value
            );
    }

    /// <summary>Parses a value such as <c>2024-12-31</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryDate(ReadOnlySpan<byte> text, out int days)
    {
        days = 0;
        if (text.Length != 10 || text[4] != '-' || text[7] != '-')
        {
            return false;
        }

        var (century, year, month, day) = (Pair(text, 0), Pair(text, 2), Pair(text, 5), Pair(text, 8));
        return (century | year) >= 0 && TryDays((century * 100) + year, month, day, out days);
    }

    /// <summary>
    /// Parses a value such as <c>2024-12-31 23:59:59</c>, with a space or a T, and perhaps up to six decimals.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryTimestamp(ReadOnlySpan<byte> text, out long microseconds)
    {
        microseconds = 0;
        if (text.Length is < 19 or 20 or > 26 || text[10] is not ((byte)' ' or (byte)'T') || text[16] != ':')
        {
            return false;
        }

        var digits = Vector128.Create(text) - Vector128.Create("0000-00-00 00:00"u8);
        var (hour, minute, second) = ((digits[11] * 10) + digits[12], (digits[14] * 10) + digits[15], Pair(text, 17));
        var fraction = text.Length == 19 ? 0 : Fraction(text[19..]);

        // After the subtraction a digit is its value and a separator is zero. The T or space has been checked above.
        var largest = Vector128.Create(9, 9, 9, 9, 0, 9, 9, 0, 9, 9, byte.MaxValue, 9, 9, 0, 5, 9);
        if (Vector128.GreaterThanAny(digits, largest) || hour > 23 || (uint)second > 59 || fraction < 0)
        {
            return false;
        }

        var year = (digits[0] * 1000) + (digits[1] * 100) + (digits[2] * 10) + digits[3];
        var month = (digits[5] * 10) + digits[6];
        var day = (digits[8] * 10) + digits[9];
        if (!TryDays(year, month, day, out var days))
        {
            return false;
        }

        microseconds =
            (((days * 86_400L) + (hour * 3600) + (minute * 60) + second) * TimeSpan.MicrosecondsPerSecond) + fraction;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryDays(int year, int month, int day, out int days)
    {
        var isDate = ParsedTime.IsDate(year, month, day);
        days = isDate ? ParsedTime.DaysSinceEpoch(year, month, day) : 0;
        return isDate;
    }

    // The number that two digits make, or -1.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Pair(ReadOnlySpan<byte> text, int at)
    {
        var (tens, ones) = ((uint)(text[at] - '0'), (uint)(text[at + 1] - '0'));
        return tens > 9 || ones > 9 ? -1 : (int)((tens * 10) + ones);
    }

    // The microseconds of a point and up to six digits, or -1.
    private static int Fraction(ReadOnlySpan<byte> text)
    {
        var microseconds = 0;
        for (var i = 1; i <= 6; i++)
        {
            var digit = i < text.Length ? (uint)(text[i] - '0') : 0;
            if (digit > 9)
            {
                return -1;
            }

            microseconds = (microseconds * 10) + (int)digit;
        }

        return text[0] == '.' ? microseconds : -1;
    }
}
