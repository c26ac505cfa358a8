using System.Text;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>
/// Finds the CSV fields that a spreadsheet would run or change, even in quotes. A leading apostrophe prevents that.
/// </summary>
internal static class Spreadsheets
{
    private const int DigitsKept = 15;

    /// <summary>
    /// Whether a spreadsheet would run the text as a formula, or turn it into a number, a date, a truth value or an
    /// error.
    /// </summary>
    public static bool WouldInterpret(ReadOnlySpan<byte> text)
    {
        var visible = Encoding.UTF8.GetString(text[..Math.Min(text.Length, 256)]).AsSpan().TrimStart();
        return (visible.IsEmpty && text.Length > 256)
            || visible is ['=' or '+' or '-' or '@' or '#' or '\uFF1D' or '\uFF0B' or '\uFF0D' or '\uFF20' or < ' ', ..]
            || text is [(byte)'\t' or (byte)'\r' or (byte)'\n', ..]
            || Keywords.BooleanTraits(text.Trim((byte)' ')) == Traits.TrueOrFalse
            || IsNumberOrDate(text);
    }

    /// <summary>Writes a number, date or truth value so that it is shown as it is.</summary>
    public static void WriteValue(ArrowTypeId type, ReadOnlySpan<byte> text, TextBuffer output)
    {
        if (type == ArrowTypeId.Timestamp && text.IndexOf((byte)'T') is var split && !text.EndsWith((byte)'Z'))
        {
            output.Write([.. text[..split], (byte)' ', .. text[(split + 1)..]]);
            return;
        }

        var losesDigits =
            type is ArrowTypeId.Int64 or ArrowTypeId.Decimal128
            && text.Trim("-0."u8) is var digits
            && digits.Length - digits.Count((byte)'.') > DigitsKept;
        output.Write(losesDigits || text.SequenceEqual("-Infinity"u8) ? "'"u8 : []);
        output.Write(text);
    }

    // Whether the text has digits, and no words but months and the letters of times and exponents, as in 007, 1-2, 2E5
    // and SEPT2.
    private static bool IsNumberOrDate(ReadOnlySpan<byte> text)
    {
        var cursor = new ByteCursor(text);
        while (!cursor.AtEnd)
        {
            var word = cursor.TakeLetters();
            if (word.IsEmpty)
            {
                cursor.Rest = cursor.Rest[1..];
            }
            else if (!MayBeInNumberOrDate(word))
            {
                return false;
            }
        }

        return text.ContainsAnyInRange((byte)'0', (byte)'9');
    }

    private static bool MayBeInNumberOrDate(ReadOnlySpan<byte> word) =>
        ParsedTime.MonthOf(word) > 0
        || (word.Length == 1 && "eEaApP"u8.Contains(word[0]))
        || Keywords.Is(word, "am"u8)
        || Keywords.Is(word, "pm"u8);
}
