using System.Globalization;
using System.Text.RegularExpressions;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Does what a user does with a message: passes one of the flags that it names.</summary>
internal static partial class Advice
{
    /// <summary>
    /// The options with a flag set as the message spells it. It fails if the message lacks that flag.
    /// </summary>
    public static InputOptions Follow(string message, string flag, InputOptions? options = null)
    {
        var value = Flags().Matches(message).First(match => match.Groups[1].Value == flag).Groups[2].Value;
        value = value.TrimEnd('.', ',').Trim('\'');
        options ??= new InputOptions();
        var text = options.Text;
        return options with
        {
            Text = (flag, value) switch
            {
                ("--header", _) => text with { Header = true },
                ("--no-header", _) => text with { Header = false },
                ("--skip-totals", _) => text with { SkipTotals = true },
                ("--keep-empty-rows", _) => text with { KeepEmptyRows = true },
                ("--skip-rows", _) => text with { SkipRows = int.Parse(value, CultureInfo.InvariantCulture) },
                ("--quote", "none") => text with { Quote = '\0' },
                ("--escape", "backslash") => text with { Escape = '\\' },
                ("--comment", [var marker]) => text with { Comment = marker },
                ("--encoding", _) => text with { Encoding = value },
                ("--rows-from", _) => text with { RowsFrom = value },
                _ => throw new ArgumentException($"No option is known for {flag} {value}.", nameof(flag)),
            },
        };
    }

    [GeneratedRegex(@"(--[a-z-]+)(?= ?(\S*))")]
    private static partial Regex Flags();
}
