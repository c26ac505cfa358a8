using System.Globalization;
using System.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>
/// Makes users' text safe to show. Characters that could move a terminal's cursor, recolour it or reorder its text are
/// written as escapes.
/// </summary>
internal static class ControlCharacters
{
    /// <summary>The text with each unsafe character replaced by its escape.</summary>
    /// <param name="text">Any text.</param>
    /// <param name="keep">Control characters that are not escaped.</param>
    public static string Escape(string text, string keep = "")
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return text;
        }

        var escaped = new StringBuilder(text.Length);
        foreach (var character in text)
        {
            _ = character switch
            {
                _ when !IsUnsafe(character) || keep.Contains(character) => escaped.Append(character),
                '\n' => escaped.Append(@"\n"),
                '\r' => escaped.Append(@"\r"),
                '\t' => escaped.Append(@"\t"),
                _ => escaped.Append(CultureInfo.InvariantCulture, $@"\u{(int)character:x4}"),
            };
        }

        return escaped.ToString();
    }

    // These are the control characters, the line and paragraph separators, and the overrides and isolates of writing
    // direction.
    private static bool IsUnsafe(char character) =>
        char.IsControl(character) || character is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');
}
