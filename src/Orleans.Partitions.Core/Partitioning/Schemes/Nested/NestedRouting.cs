using System.Collections.Immutable;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>Routes a row to its outer cell, and then among the inner cells of that one.</summary>
internal sealed class NestedRouting(Nesting nesting) : CellRouting
{
    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    )
    {
        // A layout's cells are sorted already, and are then used as they are.
        return new NestedRouter(nesting, cells.ToImmutableSortedSet(nesting.Cells), position, partitioners);
    }

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var (outer, inner) = NestedCell.Parse(cell);
        return nesting.Outer.Routing.Holds(outer, nesting.OuterKeys(keys), rows, partitioners)
            && nesting.Inner.Routing.Holds(inner, nesting.InnerKeys(keys), rows, partitioners);
    }

    public override void Validate(IReadOnlyList<IArrowArray> keys, int rows, long firstRow, Partitioners partitioners)
    {
        nesting.Outer.Routing.Validate(nesting.OuterKeys(keys), rows, firstRow, partitioners);
        nesting.Inner.Routing.Validate(nesting.InnerKeys(keys), rows, firstRow, partitioners);
    }

    public override Task RefuseEarlyAsync(KeySource keys, CancellationToken cancellationToken) =>
        nesting.Outer.Routing.RefuseEarlyAsync(keys.Of(nesting.Outer.Columns), cancellationToken);
}
