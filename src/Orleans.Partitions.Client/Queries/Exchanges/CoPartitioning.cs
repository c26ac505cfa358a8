using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>Finds out whether two tables are co-partitioned, so that they can be joined cell by cell.</summary>
/// <remarks>
/// Their layouts need not be equal. It is enough that, wherever two cells overlap, one holds the other whole. For
/// example, each cell of a table hashed into 8 holds four cells of a table hashed into 32, and those five make one
/// group. With 8 and 12, cells overlap only in part, and the tables are not co-partitioned.
/// </remarks>
internal static class CoPartitioning
{
    /// <summary>Groups the cells of both tables that can share a key. Null if they are not co-partitioned.</summary>
    public static List<CellGroup>? TryGroupCells(KeyedScan left, KeyedScan right)
    {
        if (
            !ArePartitionedOnSameKeys(left, right)
            || MayHaveUnplaceableCells(left, right)
            || MayHaveUnplaceableCells(right, left)
        )
        {
            return null;
        }

        if (Alignment.Overlaps(left.Table.Manifest, right.Table.Manifest) is not { } overlappingRegions)
        {
            return null;
        }

        var leftCells = ScannedCell.AllOf(left).ToDictionary(cell => cell.Region);
        var rightCells = ScannedCell.AllOf(right).ToDictionary(cell => cell.Region);
        var overlaps = overlappingRegions
            .Where(pair => leftCells.ContainsKey(pair.Left) && rightCells.ContainsKey(pair.Right))
            .Select(pair => new Overlap(leftCells[pair.Left], rightCells[pair.Right]))
            .ToList();

        // A cell that is held whole by another overlaps only that one. So if both cells of a pair overlap others too,
        // neither holds the other.
        var overlapCounts = overlaps.SelectMany(overlap => overlap.Cells).CountBy(cell => cell).ToDictionary();
        if (overlaps.Any(overlap => overlapCounts[overlap.Left] > 1 && overlapCounts[overlap.Right] > 1))
        {
            return null;
        }

        // Each holding cell makes a group with the cells inside it. A cell that overlaps nothing is a group alone.
        var nested = overlaps.GroupBy(HoldingCell).Select(ToGroup);
        var alone = leftCells.Values.Concat(rightCells.Values).Where(cell => !overlapCounts.ContainsKey(cell));
        return [.. nested, .. alone.Select(cell => new CellGroup([cell]))];

        ScannedCell HoldingCell(Overlap overlap) => overlapCounts[overlap.Right] > 1 ? overlap.Right : overlap.Left;

        static CellGroup ToGroup(IEnumerable<Overlap> overlaps) =>
            new([.. overlaps.SelectMany(overlap => overlap.Cells).Distinct()]);
    }

    /// <summary>Whether both schemes' columns are the same keys of the join, in the same order.</summary>
    private static bool ArePartitionedOnSameKeys(KeyedScan left, KeyedScan right) =>
        left.FindSchemeKeys() is { } leftKeys
        && right.FindSchemeKeys() is { } rightKeys
        && leftKeys.SequenceEqual(rightKeys);

    /// <summary>
    /// Whether a pending row may belong to a cell that the table does not have yet, while the other table is
    /// coalesced. The planner cannot know which of the other's coalesced cells holds such a key.
    /// </summary>
    private static bool MayHaveUnplaceableCells(KeyedScan scan, KeyedScan other) =>
        scan.Table.Layout.Scheme.HasImplicitCells
        && scan.Table.Pending.Count > 0
        && other.Table.Layout.Scheme.IsCoalesced;

    /// <summary>A cell of each table that can share a key.</summary>
    private sealed record Overlap(ScannedCell Left, ScannedCell Right)
    {
        public ScannedCell[] Cells => [Left, Right];
    }
}
