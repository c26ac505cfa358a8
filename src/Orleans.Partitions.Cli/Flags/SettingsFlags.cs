using System.CommandLine;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Maintenance;

namespace Orleans.Partitions.Cli.Flags;

/// <summary>The flags that say how a table looks after itself.</summary>
internal static class SettingsFlags
{
    private static readonly Option<string?> KeepVersions = Flag.Text(
        "--keep-versions",
        "TIME",
        "How long old versions stay readable, such as 7d, 12h or 1m (a minute), or forever. The default is 30d.",
        SettingsRules.Forever
    );
    private static readonly Option<string?> Upkeep = Flag.Text(
        "--upkeep",
        "WHEN",
        "When files are tidied: auto (the default), eager, manual, or hours in UTC such as 02:00-04:00.",
        "auto",
        "eager",
        "manual"
    );
    private static readonly Option<string?> Expire = Flag.Text(
        "--expire",
        "COL:AGE",
        "Remove each file once all its rows are older than this, such as placed:90d, or none (the default).",
        ExpiryRule.None
    );
    private static readonly Option<string?> DeletionVectors = Flag.Text(
        "--deletion-vectors",
        "on|off",
        "Mark deleted rows in place of rewriting their files. Older Delta readers refuse it, so the default is off.",
        "on",
        "off"
    );

    public static Option[] All => [KeepVersions, Upkeep, Expire, DeletionVectors];

    public static TableSettings Read(ParseResult line) =>
        new()
        {
            KeepVersions = line.Read(KeepVersions, SettingsRules.ParseKeepVersions),
            Upkeep = CheckedText(line, Upkeep, UpkeepPolicy.Parse),
            Expire = CheckedText(line, Expire, ExpiryRule.Parse),
            DeletionVectors = line.Read(DeletionVectors, SettingsRules.ParseSwitch),
        };

    /// <summary>The flag's text. It is parsed here too, so that an error names the flag.</summary>
    private static string? CheckedText<T>(ParseResult line, Option<string?> flag, Func<string, T> parse)
    {
        var text = line.GetValue(flag);
        if (text is not null)
        {
            Flag.Parse(flag, text, parse);
        }

        return text;
    }
}
