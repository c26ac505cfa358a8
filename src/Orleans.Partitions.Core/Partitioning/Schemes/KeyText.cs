using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Spells keys for people, as SQL would.</summary>
internal static class KeyText
{
    private const int LongestValue = 80;

    /// <summary>The columns of an encoded key that is spelt in hex, each an array of one.</summary>
    /// <exception cref="FormatException">The key was not encoded from columns of these types.</exception>
    public static IArrowArray[] Decode(IReadOnlyList<IArrowType> types, string hex)
    {
        try
        {
            return KeyEncoder.Decode(types, [Convert.FromHexString(hex)]);
        }
        catch (Exception error) when (error is ArgumentOutOfRangeException or IndexOutOfRangeException)
        {
            throw new FormatException($"'{hex}' is not a key of the table's key columns.", error);
        }
    }

    /// <summary>The one value of an array as an SQL literal, cut short if it is long.</summary>
    public static string Literal(IArrowArray value)
    {
        if (ScalarText.Format(value, 0) is not { } text)
        {
            return "null";
        }

        if (text.Length > LongestValue)
        {
            var endsMidCharacter = char.IsHighSurrogate(text[LongestValue - 1]);
            text = text[..(endsMidCharacter ? LongestValue - 1 : LongestValue)] + "...";
        }

        return value.Data.DataType is StringType ? $"'{text.Replace("'", "''", StringComparison.Ordinal)}'" : text;
    }

    /// <summary>One part as it is, or several as <c>(a, b)</c>.</summary>
    public static string Tuple(IReadOnlyList<string> parts) =>
        parts.Count == 1 ? parts[0] : $"({string.Join(", ", parts)})";
}
