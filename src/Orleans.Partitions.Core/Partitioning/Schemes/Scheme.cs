using System.Collections.Immutable;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// A way of dividing the key space into cells. It is immutable and holds no cells: a cell is a text that tells which
/// keys it holds, so it keeps its meaning after it has left the layout.
/// </summary>
/// <remarks>
/// A cell's text is part of the table format. It is never empty, never starts with <c>+</c> and never holds <c>|</c>,
/// which <see cref="CoalescedScheme"/> keeps for its unions.
/// </remarks>
internal abstract class Scheme(string name, Schema schema, IReadOnlyList<int> columns) : IComparer<string>
{
    public string Name => name;

    /// <summary>The table's columns when the scheme was made.</summary>
    public Schema Schema => schema;

    /// <summary>The positions of the key columns.</summary>
    public IReadOnlyList<int> Columns => columns;

    public IReadOnlyList<string> KeyNames { get; } = [.. columns.Select(column => schema.GetFieldByIndex(column).Name)];

    public IReadOnlyList<IArrowType> KeyTypes { get; } =
    [.. columns.Select(column => schema.GetFieldByIndex(column).DataType)];

    /// <summary>As spelt in <see cref="LayoutOptions.By"/>.</summary>
    public virtual string Text => Columns.Count == 0 ? Name : $"{Name}:{Lists.Join(KeyNames)}";

    /// <summary>What else must be stored to make the scheme again. It comes back as <see cref="SchemeSpec.Settings"/>.</summary>
    public virtual string? Settings => null;

    public virtual CoordinateSystem? Coordinates => null;

    /// <summary>The scheme itself, or the one that a coalesced scheme wraps.</summary>
    public virtual Scheme Underlying => this;

    /// <summary>Whether cells split and merge. Where they do not, a large one is held as pieces.</summary>
    public virtual bool IsDivisible => true;

    /// <summary>Whether the layout lists no cells, because each exists as soon as it has rows.</summary>
    public virtual bool HasImplicitCells => false;

    /// <summary>Whether equal keys always share a cell.</summary>
    public virtual bool KeyDecidesCell => true;

    /// <summary>Whether every value of the key's types has a cell, so that routing needs no check.</summary>
    public virtual bool RoutesAnyKey => false;

    /// <summary>Whether the cells are in the order of their keys.</summary>
    public virtual bool IsOrdered => false;

    /// <summary>Orders cells as their partitions are numbered. Only equal texts compare as equal.</summary>
    public abstract int Compare(string? x, string? y);

    /// <summary>The keys that the cell holds, in words.</summary>
    public abstract string Describe(string cell);

    /// <summary>Chooses the first cells, which cover the key space. There may be no rows.</summary>
    public abstract Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken);

    /// <summary>
    /// Cells that together are exactly this one, each with at most <paramref name="maxRows"/> of its rows or else marked
    /// indivisible. A result of one cell says that no split can divide it. The layout has <paramref name="cellCount"/> cells now.
    /// </summary>
    public virtual Task<IReadOnlyList<PlannedCell>> SplitAsync(
        string cell,
        int cellCount,
        KeySource keys,
        long maxRows,
        CancellationToken cancellationToken
    ) => Task.FromResult<IReadOnlyList<PlannedCell>>([new PlannedCell(cell, IsIndivisible: true)]);

    /// <summary>
    /// The larger cells that this one could merge into, the preferred one first. Each must be exactly the union of the
    /// cells <see cref="Overlapping"/> it.
    /// </summary>
    public virtual IEnumerable<string> Parents(string cell, ImmutableSortedSet<string> cells) => [];

    /// <summary>Those of <paramref name="cells"/> that can share a key with <paramref name="cell"/>, which need not be among them.</summary>
    public abstract IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells);

    /// <summary>The implicit cells that are listed as partitions, given those that have rows, in order.</summary>
    public virtual IEnumerable<string> ImpliedBy(IReadOnlyList<string> occupied) => occupied;

    /// <param name="cells">
    /// The cells in order: all of the layout's, or only those <see cref="Overlapping"/> the cells that the rows come from.
    /// </param>
    /// <param name="turn">Where dealing starts, for the schemes that read no key.</param>
    /// <param name="partitioners">The registered custom partitioners.</param>
    public abstract CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners);

    /// <summary>Refuses the rows that a router would refuse, without routing them.</summary>
    public virtual void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) { }

    /// <summary>Whether all these keys belong in the cell.</summary>
    public abstract bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners);

    /// <summary>Whether a cell's text means the same keys under both schemes.</summary>
    public virtual bool IsAlike(Scheme other) =>
        Name == other.Name
        && Settings == other.Settings
        && Coordinates == other.Coordinates
        && KeyTypes.Select(type => type.DeltaName()).SequenceEqual(other.KeyTypes.Select(type => type.DeltaName()));

    /// <summary>Values that the first key column stays between, each an array of one. Null is unbounded.</summary>
    public virtual (IArrowArray? Low, IArrowArray? High) FirstKeyBounds(string cell) => (null, null);

    /// <summary>Measures how far a file's rows reach, under a spatial scheme.</summary>
    public virtual IExtentBuilder? NewExtent() => null;

    /// <summary>Gives a spatial cell's corners, with open sides closed by the extents of the table's files.</summary>
    public virtual Func<string, (double[] Low, double[] High)?> Corners(IEnumerable<string> extents) => _ => null;
}
