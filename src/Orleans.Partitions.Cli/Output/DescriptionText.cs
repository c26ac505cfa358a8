using System.Globalization;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>
/// A table's description as text. The totals and warnings come last, so that a long list does not scroll them out of
/// sight.
/// </summary>
internal static class DescriptionText
{
    private const int BarWidth = 24;
    private const int MostPartitionsInBrief = 32;

    /// <summary>The columns and every partition. A long list of two levels is summed up by outer cell.</summary>
    public static IEnumerable<string> Full(TableDescription table, Style style)
    {
        if (table.FileSizes is not null)
        {
            return [.. Columns(table, style), .. Brief(table, style)];
        }

        return
        [
            .. Columns(table, style),
            .. IsSummedUp(table) ? OuterBars(table, style) : Bars(table, table.Partitions, style),
            style.Show(SettingsText.Of(table)),
            .. Summary(table, style),
        ];
    }

    /// <summary>The partitions, or only the fullest if they would not fit on a screen, and the totals.</summary>
    public static IEnumerable<string> Brief(TableDescription table, Style style)
    {
        if (table.FileSizes is { } sizes)
        {
            return FileSizesText.Lines(table, sizes, style);
        }

        if (table.Partitions.Count <= MostPartitionsInBrief)
        {
            return [.. Bars(table, table.Partitions, style), .. Summary(table, style)];
        }

        if (IsSummedUp(table))
        {
            return [.. OuterBars(table, style), .. Summary(table, style)];
        }

        var fullest = table
            .Partitions.OrderByDescending(partition => partition.Rows)
            .Take(MostPartitionsInBrief / 2)
            .ToList();
        var heading =
            $"The {fullest.Count} fullest partitions (describe lists all {Units.Count(table.Partitions.Count)}):";
        return [heading, .. Bars(table, fullest, style), .. Summary(table, style)];
    }

    /// <summary>The settings and the totals.</summary>
    public static IEnumerable<string> Settings(TableDescription table, Style style) =>
        [style.Show(SettingsText.Of(table)), .. Summary(table, style)];

    public static IEnumerable<string> ColumnsAndSettings(TableDescription table, Style style) =>
        [.. Columns(table, style), .. Settings(table, style)];

    public static string Layout(int partitions, string scheme, string? thenBy, SizeBand? band) =>
        $"{Units.Count(partitions, "partition")} {Scheme(scheme, thenBy, band)}";

    public static string Scheme(string scheme, string? thenBy, SizeBand? band) =>
        $"by {scheme}{(thenBy is null ? "" : $" then {thenBy}")}, "
        + $"{(band is null ? "fixed" : $"band {Units.Band(band)}")}";

    private static IEnumerable<string> Columns(TableDescription table, Style style)
    {
        var columns = new TextTable("Column", "Type");
        foreach (var column in table.Columns)
        {
            columns.Add(column.Name, column.Type);
        }

        return [.. columns.Lines(style), ""];
    }

    private static bool IsSummedUp(TableDescription table) =>
        table.ThenBy is not null && table.Partitions.Count > 2 * MostPartitionsInBrief;

    private static IEnumerable<string> OuterBars(TableDescription table, Style style)
    {
        var runs = OuterCellRun.Of(table);
        var most = Math.Max(1, runs.Max(run => run.MeanRows));
        var bars = new TextTable(
            TextColumn.Right("#"),
            "Region",
            TextColumn.Right(OuterCellRun.NounOf(table)),
            TextColumn.Right("Partitions in each"),
            TextColumn.Right("Rows"),
            TextColumn.Right("Size"),
            "Rows in each"
        );
        foreach (var run in runs)
        {
            var isAbove = run.Partitions.Any(partition => table.Band?.IsAbove(partition.Rows, partition.Bytes) == true);
            bars.Add(
                run.Numbers,
                run.Label,
                Units.Count(run.OuterCells),
                run.PartitionsEach,
                Units.Count(run.Rows),
                Units.Size(run.Bytes),
                new(Style.Bar(run.MeanRows / most, BarWidth), isAbove ? Tone.Bad : Tone.Accent)
            );
        }

        return [.. bars.Lines(style), "'describe --json' lists every partition.", ""];
    }

    private static IEnumerable<string> Bars(
        TableDescription table,
        IReadOnlyList<PartitionDescription> partitions,
        Style style
    )
    {
        if (partitions.Count == 0)
        {
            return [];
        }

        var onCluster = partitions.Any(partition => partition.Silo is not null);
        var most = partitions.Max(partition => partition.Rows);
        var bars = new TextTable([
            TextColumn.Right("#"),
            "Region",
            .. onCluster ? ["Silo"] : Array.Empty<TextColumn>(),
            TextColumn.Right("Rows"),
            TextColumn.Right("Size"),
            TextColumn.Right("Load"),
            "",
        ]);
        foreach (var partition in partitions)
        {
            var tone = table.Band?.IsAbove(partition.Rows, partition.Bytes) == true ? Tone.Bad : Tone.Accent;
            bars.Add([
                partition.Index.ToString(CultureInfo.InvariantCulture),
                partition.Region,
                .. onCluster ? [partition.Silo ?? ""] : Array.Empty<TextCell>(),
                Units.Count(partition.Rows),
                Units.Size(partition.Bytes),
                Units.Percent(partition.LoadPercent),
                new(Style.Bar((double)partition.Rows / most, BarWidth), tone),
            ]);
        }

        return [.. bars.Lines(style), ""];
    }

    private static IEnumerable<string> Summary(TableDescription table, Style style)
    {
        var scheme = table.Zone is { } zone ? $"{table.Scheme} in {zone}" : table.Scheme;
        var layout = Layout(table.Partitions.Count, scheme, table.ThenBy, table.Band);
        var order = table.SortBy is { } keys ? $", sorted by {CommaList.Join(keys)}" : "";
        yield return style.Show($"{Units.Count(table.Rows, "row")}, {Units.Size(table.Bytes)}, in {layout}{order}.");
        var pending =
            table.PendingRows > 0
                ? $", with {Units.Count(table.PendingRows, "row")} readable but not yet moved to a partition"
                : "";
        yield return table.Settled
            ? style.Show($"Version {table.Version}, settled.", Tone.Good)
            : style.Show(
                $"Version {table.Version}, not settled{pending}. 'partitions settle' finishes the work.",
                Tone.Warning
            );
        if (table.UpkeepStatus is { } status)
        {
            yield return style.Show(status);
        }

        foreach (var warning in table.Warnings)
        {
            yield return style.Show($"Warning: {warning}", Tone.Warning);
        }

        foreach (var problem in table.Problems)
        {
            yield return style.Show($"Damage: {problem}", Tone.Bad);
        }
    }
}
