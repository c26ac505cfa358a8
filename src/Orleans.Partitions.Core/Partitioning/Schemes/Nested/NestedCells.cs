using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>
/// The cells of a two-level scheme, in the order of their outer cells and then of their inner ones. The inner cells of
/// each listed outer cell cover the inner key once. An outer cell that is not listed borrows its neighbour's.
/// </summary>
/// <param name="outer">The cells of the outer scheme.</param>
/// <param name="inner">The cells of the inner scheme.</param>
/// <param name="start">The inner cells of an outer cell that has no neighbour.</param>
internal sealed class NestedCells(CellSpace outer, CellSpace inner, IEnumerable<string> start) : CellSpace
{
    private readonly ImmutableSortedSet<string> _start = start.ToImmutableSortedSet(inner);

    // A query or a plan asks about the same outer cell once for each of its files.
    private readonly ConditionalWeakTable<
        ImmutableSortedSet<string>,
        ConcurrentDictionary<string, ImmutableSortedSet<string>>
    > _innerCells = [];

    public CellSpace Inner => inner;

    public override IComparer<string> RunOrder => Comparer<string>.Create((x, y) => Compare(x, y, inner.RunOrder));

    /// <summary>An empty inner part comes first, so that a search for it finds where an outer cell starts.</summary>
    public override int Compare(string? x, string? y) => Compare(x!, y!, inner);

    public override CellSide SideOf(string cell, string bound)
    {
        var (cellParts, boundParts) = (NestedCell.Parse(cell), NestedCell.Parse(bound));
        return cellParts.Outer == boundParts.Outer
            ? inner.SideOf(cellParts.Inner, boundParts.Inner)
            : outer.SideOf(cellParts.Outer, boundParts.Outer);
    }

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        var (outerCell, innerCell) = NestedCell.Parse(cell);
        var overlapping = inner.Overlapping(innerCell, InnerCellsOf(outerCell, cells));
        return [.. overlapping.Select(part => NestedCell.Join(outerCell, part))];
    }

    public override int CountAround(string cell, ImmutableSortedSet<string> cells) =>
        InnerCellsOf(NestedCell.Parse(cell).Outer, cells).Count;

    /// <summary>Those of the cells that lie in the outer cell, in order. None if it is not listed.</summary>
    public static IEnumerable<string> ListedIn(string outerCell, ImmutableSortedSet<string> cells)
    {
        for (var index = StartOf(outerCell, cells); index < cells.Count && IsIn(outerCell, cells[index]); index++)
        {
            yield return cells[index];
        }
    }

    /// <summary>The cells that an outer cell has, or would get if rows came to it now.</summary>
    public IEnumerable<string> CellsOf(string outerCell, ImmutableSortedSet<string> cells) =>
        InnerCellsOf(outerCell, cells).Select(innerCell => NestedCell.Join(outerCell, innerCell));

    /// <summary>
    /// The inner parts of <see cref="CellsOf"/>. An outer cell that is not listed takes those of the one before it, or
    /// else of the one after it.
    /// </summary>
    public ImmutableSortedSet<string> InnerCellsOf(string outerCell, ImmutableSortedSet<string> cells)
    {
        if (cells.IsEmpty)
        {
            return _start;
        }

        var index = StartOf(outerCell, cells);
        var isListed = index < cells.Count && IsIn(outerCell, cells[index]);
        var model = isListed ? outerCell : NestedCell.Parse(cells[Math.Max(0, index - 1)]).Outer;
        return _innerCells.GetOrCreateValue(cells).GetOrAdd(model, ReadInnerCells, cells);
    }

    private static bool IsIn(string outerCell, string cell) => NestedCell.OuterOf(cell).SequenceEqual(outerCell);

    private static int StartOf(string outerCell, ImmutableSortedSet<string> cells) =>
        ~cells.IndexOf(NestedCell.Join(outerCell, inner: ""));

    private int Compare(string x, string y, IComparer<string> innerOrder)
    {
        var xOuter = NestedCell.OuterOf(x);
        var yOuter = NestedCell.OuterOf(y);
        if (!xOuter.SequenceEqual(yOuter))
        {
            return outer.Compare(xOuter.ToString(), yOuter.ToString());
        }

        var (xInner, yInner) = (x[(xOuter.Length + 1)..], y[(yOuter.Length + 1)..]);
        return xInner.Length == 0 || yInner.Length == 0
            ? xInner.Length - yInner.Length
            : innerOrder.Compare(xInner, yInner);
    }

    private ImmutableSortedSet<string> ReadInnerCells(string outerCell, ImmutableSortedSet<string> cells) =>
        ListedIn(outerCell, cells).Select(cell => NestedCell.Parse(cell).Inner).ToImmutableSortedSet(inner);
}
