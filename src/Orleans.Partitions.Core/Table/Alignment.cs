using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table;

/// <summary>Matches the partitions of two tables, so that work by key needs no shuffle.</summary>
internal static class Alignment
{
    /// <summary>The pairs of regions that can share a key, or null if the tables are not partitioned alike.</summary>
    public static IEnumerable<(Region Left, Region Right)>? Overlaps(Manifest left, Manifest right)
    {
        var (ours, theirs) = (left.Layout, right.Layout);
        if (!ours.Scheme.KeyDecidesCell || !ours.Scheme.Underlying.IsAlike(theirs.Scheme.Underlying))
        {
            return null;
        }

        // A union of implicit cells has no members to list, and only another coalesced scheme can place it whole.
        if (IsOpenUnion(ours.Scheme) && !IsOpenUnion(theirs.Scheme))
        {
            return Overlaps(right, left)?.Select(pair => (pair.Right, pair.Left));
        }

        return left.Cells.SelectMany(cell =>
            (ours.Scheme is CoalescedScheme unions && !IsOpenUnion(unions) ? unions.MembersOf(cell) : [cell])
                .SelectMany(member => theirs.Scheme.Overlapping(member, theirs.Cells))
                .Distinct()
                .Select(other => (ours.RegionOf(cell), theirs.RegionOf(other)))
        );
    }

    private static bool IsOpenUnion(Scheme scheme) => scheme is CoalescedScheme && scheme.Underlying.HasImplicitCells;
}
