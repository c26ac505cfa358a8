using System.Globalization;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>What a table takes in storage, and how to lower each part, as text.</summary>
internal static class UsageText
{
    public static IEnumerable<string> Lines(TableUsage usage, TableDescription table, Style style)
    {
        var parts = new TextTable("Kind", TextColumn.Right("Size"), TextColumn.Right("Share"), "Holds");
        Add("Live", usage.LiveBytes, $"The rows of version {table.Version}");
        Add("Replaced", usage.ReplacedBytes, "Files that only older versions need");
        Add("Log", usage.LogBytes, "Commits and checkpoints");
        Add("Other", usage.OtherBytes, "Unfinished writes, the table's own notes, and files from outside");
        Add("Total", usage.TotalBytes, "");
        string[] sentences = table.FileSizes is null
            ? [Upkeep(usage), "", "To lower it:", ForLive(table), .. ForPast(usage, table), ForOther]
            : ["The table has not been adopted. 'partitions adopt TABLE --keep-versions TIME' lets old versions go."];
        return [.. parts.Lines(style), "", .. sentences.Select(sentence => style.Show(sentence))];

        void Add(string kind, long bytes, string holds) =>
            parts.Add(kind, Units.Size(bytes), Units.Percent(100.0 * bytes / Math.Max(1, usage.TotalBytes)), holds);
    }

    private static string ForOther =>
        "  Other: 'partitions vacuum TABLE' deletes what a failed write left, once it is 25 hours old. "
        + "Files from outside are yours to delete.";

    private static string Upkeep(TableUsage usage)
    {
        var backlog = $"The backlog is {Units.Size(usage.PendingBytes)}.";
        return usage.WriteAmplification is { } ratio
            ? string.Create(
                CultureInfo.InvariantCulture,
                $"{backlog} Bytes written for each byte appended: {ratio:0.0#}."
            )
            : backlog;
    }

    private static string ForLive(TableDescription table)
    {
        var zstd = table.Compression == Codec.Zstd ? null : "load the rows into a new table with --compression zstd";
        var timeColumn = table.Columns.FirstOrDefault(column =>
            column.Type is "date" or "timestamp" or "timestamp_ntz"
        );
        var column = ExpiryRule.TryParse(table.Settings?.Expire)?.Column ?? timeColumn?.Name;
        var expiry = column is null ? null : $"let old rows leave with 'partitions alter TABLE --expire {column}:AGE'";
        var settle =
            table.DeletedRows > 0
                ? $"purge {Units.Count(table.DeletedRows, "deleted row")} with 'partitions settle TABLE'"
                : null;
        var ways = new[] { settle, expiry, zstd }.OfType<string>().DefaultIfEmpty("load fewer rows with --overwrite");
        return $"  Live: {string.Join(", or ", ways)}.";
    }

    private static IEnumerable<string> ForPast(TableUsage usage, TableDescription table)
    {
        if (table.Settings?.KeepVersions is not { } keep)
        {
            yield break;
        }

        if (table.IsAdopted && keep == TableSettings.Forever)
        {
            yield return "  Replaced and log: no old version of an adopted table is deleted until you ask for that.";
            yield return "    'partitions alter TABLE --keep-versions TIME' would free the "
                + $"{Units.Size(usage.ReplacedBytes)} of replaced files as their versions expire, and trim the log.";
            yield break;
        }

        yield return $"  Replaced and log: they go with their versions, which are kept {SettingsText.KeptFor(keep)}.";
        yield return "    'partitions alter TABLE --keep-versions TIME' shortens that. With 0s no old version is kept.";
        yield return "    'partitions vacuum TABLE' then deletes the replaced files at once, and upkeep trims the log.";
    }
}
