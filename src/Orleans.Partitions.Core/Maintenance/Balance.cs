using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Tells the user when a table's partitions are uneven, and what to try.</summary>
internal static class Balance
{
    // A partition stands out at this many times the mean of the others. Among few rows that is chance.
    private const int Skew = 4,
        FewRows = 20;
    private const int ManyPartitions = 1_000,
        TinyPartitionRows = 100;

    public static IReadOnlyList<string> Warnings(Manifest table)
    {
        // While most rows are on their way, the partitions say nothing about the keys.
        var rows = table.Rows - table.PendingRows;
        return rows <= table.PendingRows
            ? []
            : [.. new[] { TooFewKeys(table, rows), Dominant(table, rows), TooManyKeys(table, rows) }.OfType<string>()];
    }

    private static string? TooFewKeys(Manifest table, long rows)
    {
        var (layout, count) = (table.Layout, table.Partitions.Count);
        var key = Lists.Join(layout.Scheme.KeyNames);
        if (
            layout is { Band: null, Scheme.Name: "range", Options.Count: { } asked }
            && layout.Scheme == layout.Scheme.Underlying
            && count < asked
        )
        {
            return $"There {(count == 1 ? "is" : "are")} {Units.Count(count, "partition")} and not {Units.Count(asked)}, because when the bounds were chosen "
                + $"'{key}' had fewer distinct keys than that, or a few keys held most rows. Lower the count, or add a column to the key. "
                + "If other keys have come since, repartition with the same count to choose new bounds.";
        }

        var empty = table.Partitions.Count(partition => partition.Rows == 0);
        if (empty == 0 || (layout.Band is not null && empty * Skew < count))
        {
            return null;
        }

        return $"{Units.Count(empty)} of {Units.Count(count, "partition")} {(empty == 1 ? "is" : "are")} empty"
            + layout.Scheme.Name switch
            {
                "label" or "custom" =>
                    ", because no row has their numbers. Number the rows without gaps, or use the value scheme.",
                "hash" or "java-hash" when rows >= count || empty * 2 > count =>
                    $", which suggests that '{key}' has fewer distinct keys than there are partitions. Lower the count, add a column to the key, or use value:{key}.",
                "range" =>
                    ", because no key lies between their bounds. Move the bounds, or give a count or a size band instead.",
                _ when rows < count =>
                    ", because there are fewer rows than partitions. Lower the count, or give a size band instead.",
                _ => ". Lower the count, or give a size band, under which partitions follow the rows.",
            };
    }

    private static string? Dominant(Manifest table, long rows)
    {
        var (layout, cells) = (table.Layout, table.Placed.Count);
        var (cell, largest) = table.Placed.MaxBy(cell => cell.Value.Rows);
        var standsOut =
            cells == 1 ? table.Cells.Skip(1).Any() : largest.Rows > (double)Skew * (rows - largest.Rows) / (cells - 1);
        if (layout.Scheme.Columns.Count == 0 || largest.Rows < FewRows || !standsOut)
        {
            return null;
        }

        var (key, pieces) = (Lists.Join(layout.Scheme.KeyNames), table.PiecesOf(cell).Count);
        var share = $"{Units.Percent(100.0 * largest.Rows / rows)} of the rows";
        if (layout.Scheme.Coordinates is not null || layout.Scheme.Name == "kdtree")
        {
            return pieces > 1
                    ? $"The rows of {layout.Scheme.Describe(cell)} lie too close together to divide. "
                        + $"They are {share}, and are kept as {Units.Count(pieces)} pieces."
                : layout.Band is null
                    ? $"The partitions are skewed: {layout.Scheme.Describe(cell)} holds {share}. "
                        + $"Give a size band, under which cells follow the rows{(layout.Scheme.Name == "kdtree" ? "" : ", or use kdtree")}."
                : null;
        }

        if (pieces > 1)
        {
            return $"One key dominates: {layout.Scheme.Describe(cell)} holds {share}, and is kept as {Units.Count(pieces)} pieces. "
                + $"To spread work by key, add a column to '{key}'.";
        }

        // Under a band, a divisible scheme's partitions are as even as the user asked.
        return layout.Band is not null && layout.Scheme.IsDivisible
            ? null
            : $"The partitions are skewed: {layout.Scheme.Describe(cell)} holds {share}, so one key or a few dominate. "
                + $"Give a {(layout.Band is null ? "" : "lower ")}maximum size to cut it up, or add a column to '{key}'.";
    }

    private static string? TooManyKeys(Manifest table, long rows)
    {
        var (scheme, count) = (table.Layout.Scheme, table.Placed.Count);
        return
            scheme is { Name: "value", HasImplicitCells: true }
            && count > ManyPartitions
            && rows / count < TinyPartitionRows
            ? $"The {Units.Count(count)} partitions hold about {Units.Count(rows / count, "row")} each, and so many small files are slow to read. "
                + $"Use hash:{Lists.Join(scheme.KeyNames)}, which puts many keys in each."
            : null;
    }
}
