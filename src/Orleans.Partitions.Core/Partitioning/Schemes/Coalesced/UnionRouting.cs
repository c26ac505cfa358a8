using System.Collections.Immutable;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;

/// <summary>Routes a row to its member by the inner scheme, and from there to the union around that member.</summary>
internal sealed class UnionRouting(UnionCells unions) : CellRouting
{
    private readonly Scheme _inner = unions.Inner;

    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    )
    {
        var members = _inner.Routing.CreateRouter([.. cells.SelectMany(unions.MembersOf)], position, partitioners);
        return new UnionRouter(members, cells, cells.ToImmutableSortedSet(unions));
    }

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => _inner.Routing.Validate(keys, rows, firstRow, partitioners);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        if (!UnionCells.IsUnion(cell) || _inner.Columns.Count == 0)
        {
            return _inner.Routing.Holds(cell, keys, rows, partitioners);
        }

        var router = _inner.Routing.CreateRouter([.. unions.Members], default, partitioners);
        var slots = new int[rows];
        try
        {
            router.Route(keys, 0, slots);
        }
        catch (InvalidInputException)
        {
            return false;
        }

        var (after, last) = UnionCells.Ends(cell);
        return slots.Distinct().All(slot => IsInUnion(router.Cells[slot]));

        bool IsInUnion(string member) =>
            (after.Length == 0 || _inner.Cells.Compare(member, after) > 0)
            && (last.Length == 0 || _inner.Cells.Compare(member, last) <= 0);
    }

    private sealed class UnionRouter(CellRouter members, IReadOnlyList<string> cells, ImmutableSortedSet<string> sorted)
        : CellRouter(cells)
    {
        private readonly SlotMap<int> _unions = new(members, member => UnionCells.IndexAround(member, sorted));

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            members.Route(keys, firstRow, slots);
            var unionOf = _unions.Current();
            foreach (ref var slot in slots)
            {
                slot = unionOf[slot];
            }
        }
    }
}
