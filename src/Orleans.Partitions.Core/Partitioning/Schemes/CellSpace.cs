using System.Collections.Immutable;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>How a scheme's cells lie beside one another. It works from their texts alone, and reads no row.</summary>
/// <remarks>
/// A cell's text is part of the table format. It is never empty, never starts with <c>+</c> and never holds <c>|</c>,
/// because <see cref="Coalesced.UnionCells"/> spells its unions with those. Nor does it hold <c> .. </c>, which parts
/// the ends of a <see cref="Table.CellRun"/>.
/// </remarks>
internal abstract class CellSpace : IComparer<string>
{
    /// <summary>Whether the layout lists no cells, because each cell exists as soon as it has rows.</summary>
    public bool AreImplicit { get; init; }

    /// <summary>
    /// The order in which groups are runs of cells. The parts of a cell that splits must take that cell's place in it.
    /// </summary>
    public virtual IComparer<string> RunOrder => this;

    /// <summary>
    /// Where a cell lies in <see cref="RunOrder"/>, seen from the start of another that may have left the layout. A
    /// space whose cells split or merge must override this.
    /// </summary>
    public virtual CellSide SideOf(string cell, string bound) =>
        Compare(cell, bound) < 0 ? CellSide.Before : CellSide.After;

    /// <summary>Orders cells as their partitions are numbered. Only equal texts compare as equal.</summary>
    public abstract int Compare(string? x, string? y);

    /// <summary>
    /// Those of <paramref name="cells"/> that can share a key with <paramref name="cell"/>, which need not be among
    /// them.
    /// </summary>
    public abstract IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells);

    /// <summary>
    /// The larger cells that this one could merge into, the preferred one first. Each must be exactly the union of the
    /// cells <see cref="Overlapping"/> it.
    /// </summary>
    public virtual IEnumerable<string> Parents(string cell, ImmutableSortedSet<string> cells) => [];

    /// <summary>How many of the cells divide the same key space as this one. Under one level, all do.</summary>
    public virtual int CountAround(string cell, ImmutableSortedSet<string> cells) => cells.Count;

    /// <summary>The implicit cells that count as partitions, given those that have rows. Both are in order.</summary>
    public virtual IEnumerable<string> ImpliedBy(IReadOnlyList<string> occupied) => occupied;
}
