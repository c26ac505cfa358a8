using System.Globalization;
using System.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>Makes users' text safe to show: what could move the cursor, recolour or reorder a terminal's text is spelt out.</summary>
internal static class Inert
{
    /// <param name="text">Any text.</param>
    /// <param name="keep">Control characters that stand as they are.</param>
    public static string Text(string text, string keep = "")
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return text;
        }

        var inert = new StringBuilder(text.Length);
        foreach (var character in text)
        {
            _ = character switch
            {
                _ when !IsActive(character) || keep.Contains(character) => inert.Append(character),
                '\n' => inert.Append(@"\n"),
                '\r' => inert.Append(@"\r"),
                '\t' => inert.Append(@"\t"),
                _ => inert.Append(CultureInfo.InvariantCulture, $@"\u{(int)character:x4}"),
            };
        }

        return inert.ToString();
    }

    // Controls, the line and paragraph separators, and the overrides and isolates of writing direction.
    private static bool IsActive(char character) =>
        char.IsControl(character) || character is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');
}
