using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;

/// <summary>
/// A fixed layout whose cells are unions of neighbouring cells of another scheme, which are its members.
/// </summary>
/// <remarks>
/// The members' own cells keep their meaning, so files from before the coalesce are simply pending. A listed member
/// that is joined with no other stays as it is. An implicit member that appears later falls into the union around it.
/// </remarks>
internal static class CoalescedScheme
{
    /// <param name="inner">The scheme whose cells are joined.</param>
    /// <param name="members">The cells that its layout listed.</param>
    public static Scheme Over(Scheme inner, IEnumerable<string> members)
    {
        var unions = new UnionCells(inner, members);
        return inner with
        {
            Unions = unions,
            Cells = unions,
            HasCellPerKey = false,
            Routing = new UnionRouting(unions),
            Splitter = null,
            KeyBounds = inner.KeyBounds is null ? null : cell => BoundsOf(cell, inner),
            InterleavesWithNext = cell =>
                UnionCells.LastMember(cell) is { Length: > 0 } last && inner.InterleavesWithNext(last),
            Time = null,
            Space = inner.Space is { } space ? new UnionGeometry(unions, space) : null,
            Describe = cell => Describe(cell, unions),
            Advice = inner.Advice with { ForMissingPartitions = null, ForTinyPartitions = null },
        };
    }

    private static (IArrowArray? Low, IArrowArray? High) BoundsOf(string cell, Scheme inner)
    {
        if (!UnionCells.IsUnion(cell))
        {
            return inner.FirstKeyBounds(cell);
        }

        var (after, last) = UnionCells.Ends(cell);
        var before = MemberBounds(after);
        var low = after.Length > 0 && inner.InterleavesWithNext(after) ? before.Low : before.High;
        return (low, MemberBounds(last).High);

        (IArrowArray? Low, IArrowArray? High) MemberBounds(string member) =>
            member.Length > 0 ? inner.FirstKeyBounds(member) : (null, null);
    }

    private static string Describe(string cell, UnionCells unions)
    {
        var describe = unions.Inner.Describe;
        switch (unions.MembersOf(cell))
        {
            case [var only]:
                return describe(only);
            case [var first, .., var last]:
                return $"from {describe(first)} to {describe(last)}";
        }

        // Implicit members are not listed, so only the union's ends can be told.
        return UnionCells.Ends(cell) switch
        {
            ("", "") => "all keys",
            ("", var last) => $"up to {describe(last)}",
            (var after, "") => $"after {describe(after)}",
            var (after, last) => $"after {describe(after)}, up to {describe(last)}",
        };
    }

    private sealed class UnionGeometry(UnionCells unions, ICellGeometry inner) : ICellGeometry
    {
        public PointColumns Place => inner.Place;

        public ExtentBuilder NewExtent() => inner.NewExtent();

        public Box? Corners(string cell, Extent rows)
        {
            var boxes = unions.MembersOf(cell).Select(member => inner.Corners(member, rows)).OfType<Box>().ToList();
            return boxes.Count == 0 ? null : boxes.Aggregate((all, one) => all.Union(one));
        }
    }
}
