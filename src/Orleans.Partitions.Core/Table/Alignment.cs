using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table;

/// <summary>Matches the partitions of two tables, so that work by key needs no shuffle.</summary>
internal static class Alignment
{
    /// <summary>The pairs of regions that can share a key, or null if the tables are not partitioned alike.</summary>
    public static IEnumerable<(Region Left, Region Right)>? Overlaps(Manifest left, Manifest right)
    {
        var (leftScheme, rightScheme) = (left.Layout.Scheme, right.Layout.Scheme);
        if (!leftScheme.KeyDecidesCell || !leftScheme.IsAlike(rightScheme))
        {
            return null;
        }

        // A union of implicit cells has no members to look up in the other table, so the search goes the other way.
        if (HasUnlistedMembers(leftScheme) && !HasUnlistedMembers(rightScheme))
        {
            return Overlaps(right, left)?.Select(pair => (pair.Right, pair.Left));
        }

        return left.Cells.SelectMany(RightCellsOf, (leftCell, rightCell) =>
            (left.Layout.RegionOf(leftCell), right.Layout.RegionOf(rightCell))
        );

        IEnumerable<string> RightCellsOf(string cell)
        {
            var members = leftScheme.Unions is { HasImplicitMembers: false } unions ? unions.MembersOf(cell) : [cell];
            return members.SelectMany(member => rightScheme.Cells.Overlapping(member, right.Layout.Cells)).Distinct();
        }
    }

    private static bool HasUnlistedMembers(Scheme scheme) => scheme.Unions is { HasImplicitMembers: true };
}
