using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Tells the user when a table's partitions are uneven, and what to try.</summary>
internal static class SkewWarnings
{
    /// <summary>A partition stands out when it has more than this many times the mean rows of the others.</summary>
    private const int Skew = 4;

    /// <summary>A partition with fewer rows than this may stand out by chance.</summary>
    private const int FewRows = 20;

    private const int ManyPartitions = 1_000;
    private const int TinyPartitionRows = 100;

    public static IReadOnlyList<string> Of(Manifest table)
    {
        // While most rows are still pending, the partitions say nothing about the keys.
        var placedRows = table.Rows - table.PendingRows;
        if (placedRows <= table.PendingRows)
        {
            return [];
        }

        // The partition columns are the choice of the table's own writer, and no repartition changes them.
        if (table.Layout.Scheme is { Nesting: null } scheme && scheme.Schema.HasPartitionColumns())
        {
            return [];
        }

        string?[] warnings =
        [
            MissingPartitions(table) ?? EmptyPartitions(table, placedRows),
            DominantPartition(table, placedRows),
            TinyPartitions(table, placedRows),
        ];
        return [.. warnings.OfType<string>()];
    }

    private static string? MissingPartitions(Manifest table)
    {
        var count = table.Partitions.Count;
        if (table.Layout is not { Band: null, Options.Count: { } asked } || count >= asked)
        {
            return null;
        }

        return table.Layout.Scheme.Advice.ForMissingPartitions is { } advice
            ? $"There {IsOrAre(count)} {Units.Count(count, "partition")} and not {Units.Count(asked)}, {advice}"
            : null;
    }

    private static string? EmptyPartitions(Manifest table, long rows)
    {
        var count = table.Partitions.Count;
        var empty = table.Partitions.Count(partition => partition.Rows == 0);
        if (empty == 0 || (table.Layout.Band is not null && empty * Skew < count))
        {
            return null;
        }

        var fact = $"{Units.Count(empty)} of {Units.Count(count, "partition")} {IsOrAre(empty)} empty";

        // Where rows fall at random, too few rows leave some partitions empty whatever the keys are.
        var scheme = table.Layout.Scheme.Underlying;
        var isChance = scheme.Splitter is { FillsByChance: true } && rows < count && empty * 2 <= count;
        if (scheme.Advice.ForEmptyPartitions is { } advice && !isChance)
        {
            return $"{fact}, {advice}";
        }

        return rows < count
            ? $"{fact}, because there are fewer rows than partitions. Lower the count, or give a size band instead."
            : $"{fact}. Lower the count, or give a size band, under which partitions follow the rows.";
    }

    private static string? DominantPartition(Manifest table, long rows)
    {
        var (cell, largest) = table.Placed.MaxBy(placed => placed.Value.Rows);
        var others = table.Placed.Count - 1;
        var standsOut =
            others == 0 ? table.Cells.Skip(1).Any() : largest.Rows > (double)Skew * (rows - largest.Rows) / others;
        if (table.Layout.Scheme.Columns.Count == 0 || largest.Rows < FewRows || !standsOut)
        {
            return null;
        }

        // Outer cells differ in size by nature, so there only a cell that had to be cut into pieces stands out.
        if (table.Layout.Scheme.Nesting is not null && table.PiecesOf(cell).Count == 1)
        {
            return null;
        }

        var share = $"{Units.Percent(100.0 * largest.Rows / rows)} of the rows";
        return table.Layout.Scheme.Space is null ? DominantKey(table, cell, share) : DensePlace(table, cell, share);
    }

    private static string? DominantKey(Manifest table, string cell, string share)
    {
        var (scheme, band) = (table.Layout.Scheme, table.Layout.Band);
        var pieces = table.PiecesOf(cell).Count;
        if (pieces > 1)
        {
            return $"One key dominates: {scheme.Describe(cell)} holds {share}, "
                + $"and is kept as {Units.Count(pieces)} pieces. "
                + $"To spread work by key, add a column to '{scheme.Innermost.Key.Text}'.";
        }

        // Under a band, the partitions of a divisible scheme are already as even as the user asked.
        if (band is not null && scheme.IsDivisible)
        {
            return null;
        }

        return $"The partitions are skewed: {scheme.Describe(cell)} holds {share}, so one key or a few dominate. "
            + $"Give a {(band is null ? "" : "lower ")}maximum size to cut it up, "
            + $"or add a column to '{scheme.Key.Text}'.";
    }

    private static string? DensePlace(Manifest table, string cell, string share)
    {
        var scheme = table.Layout.Scheme;
        var pieces = table.PiecesOf(cell).Count;
        if (pieces > 1)
        {
            return $"The rows of {scheme.Describe(cell)} lie too close together to divide. "
                + $"They are {share}, and are kept as {Units.Count(pieces)} pieces.";
        }

        if (table.Layout.Band is not null)
        {
            return null;
        }

        var alternative = scheme.Advice.BetterForSkew is { } better ? $", or use {better}" : "";
        return $"The partitions are skewed: {scheme.Describe(cell)} holds {share}. "
            + $"Give a size band, under which cells follow the rows{alternative}.";
    }

    private static string? TinyPartitions(Manifest table, long rows)
    {
        var count = table.Placed.Count;
        var areTiny = count > ManyPartitions && rows / count < TinyPartitionRows;
        return areTiny && table.Layout.Scheme.Advice.ForTinyPartitions is { } advice
            ? $"The {Units.Count(count)} partitions hold about {Units.Count(rows / count, "row")} each, "
                + $"and so many small files are slow to read. {advice}"
            : null;
    }

    private static string IsOrAre(int count) => count == 1 ? "is" : "are";
}
