using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Spells keys for people, as SQL would.</summary>
internal static class KeyWords
{
    private const int LongestValue = 80;

    /// <summary>The columns of an encoded key that is spelt in hex, each an array of one.</summary>
    public static IArrowArray[] Decode(IReadOnlyList<IArrowType> types, string hex) =>
        KeyEncoder.Decode(types, [Convert.FromHexString(hex)]);

    public static string Literal(IArrowArray value)
    {
        if (Values.Format(value, 0) is not { } text)
        {
            return "null";
        }

        if (text.Length > LongestValue)
        {
            text = text[..(char.IsHighSurrogate(text[LongestValue - 1]) ? LongestValue - 1 : LongestValue)] + "...";
        }

        return value.Data.DataType is StringType ? $"'{text.Replace("'", "''", StringComparison.Ordinal)}'" : text;
    }

    /// <summary><c>a</c>, or <c>(a, b)</c>.</summary>
    public static string Tuple(IReadOnlyList<string> parts) =>
        parts.Count == 1 ? parts[0] : $"({string.Join(", ", parts)})";
}
