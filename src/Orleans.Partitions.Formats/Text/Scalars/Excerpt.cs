using System.Text;

namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>A user's text inside a message: in quotes, short, and on one line.</summary>
internal static class Excerpt
{
    private const int Longest = 60;

    public static string Of(ReadOnlySpan<byte> text) =>
        Of(Encoding.UTF8.GetString(text[..Math.Min(text.Length, 4 * Longest)]));

    public static string Of(string text)
    {
        var runes = text.EnumerateRunes().Take(Longest + 1).ToList();
        var shown = runes.Take(Longest).Select(rune => Rune.IsControl(rune) ? $"\\x{rune.Value:x2}" : rune.ToString());
        return $"'{string.Concat(shown)}{(runes.Count > Longest ? "..." : "")}'";
    }
}
