using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Partitioning.Schemes.Timed;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// A way of dividing the key space into cells. A scheme is immutable and holds no cells. A cell is a text that tells
/// which keys it holds, so a cell keeps its meaning after it has left the layout.
/// </summary>
/// <remarks>
/// A scheme has no subclasses. It is a few facts and one part for each role, and schemes share parts:
/// <list type="bullet">
/// <item>Route: <see cref="Routing"/> finds the cell of each row.</item>
/// <item>Divide: <see cref="PlanAsync"/> chooses the first cells, and <see cref="Splitter"/> cuts a full one.</item>
/// <item>
/// Prune: <see cref="Cells"/> tells which cells can share a key, and <see cref="KeyBounds"/> and
/// <see cref="Space"/> tell where a cell's keys lie.
/// </item>
/// <item>Describe: <see cref="Describe"/> and <see cref="Advice"/> give words for people.</item>
/// </list>
/// A scheme that lacks a role has null for it. <see cref="SchemeCatalog"/> lists the classes that assemble schemes,
/// and <see cref="CoalescedScheme"/> shows how to assemble one from the parts of another.
/// </remarks>
/// <param name="Name">The part of <see cref="LayoutOptions.By"/> before the colon, in lower case.</param>
/// <param name="Key">The columns that the scheme reads.</param>
internal sealed record Scheme(string Name, SchemeKey Key)
{
    /// <summary>The scheme and its arguments, as they are spelt in <see cref="LayoutOptions.By"/>.</summary>
    public string Text { get; init; } = Key.Columns.Count == 0 ? Name : $"{Name}:{Key.Text}";

    /// <summary>
    /// What must be stored besides <see cref="Text"/> to make the scheme again. It comes back as
    /// <see cref="SchemeSpec.Settings"/>.
    /// </summary>
    public string? Settings { get; init; }

    /// <summary>
    /// Stands for <see cref="Settings"/> in <see cref="IsAlike"/>, where those hold something that may differ between
    /// two tables which place keys alike, such as the positions of columns.
    /// </summary>
    public string? ComparableSettings { get; init; }

    /// <summary>How the key columns give a place in space. Null if they give none.</summary>
    public CoordinateSystem? Coordinates { get; init; }

    /// <summary>Whether equal keys always share a cell.</summary>
    public bool KeyDecidesCell { get; init; } = true;

    /// <summary>Whether every value of the key's types has a cell, so that routing needs no check.</summary>
    public bool RoutesAnyKey { get; init; }

    /// <summary>Whether each distinct key has a cell of its own, whose text is the encoded key in hex.</summary>
    public bool HasCellPerKey { get; init; }

    public required CellRouting Routing { get; init; }

    public required CellPlanner PlanAsync { get; init; }

    /// <summary>Null if cells never split or merge. A cell that is too large is then held as pieces.</summary>
    public ICellSplitter? Splitter { get; init; }

    public required CellSpace Cells { get; init; }

    /// <summary>Null unless the cells are in the order of their keys.</summary>
    public KeyBounds? KeyBounds { get; init; }

    /// <summary>Whether an ordered scheme's cell may hold a key above one of a later cell's.</summary>
    public Func<string, bool> InterleavesWithNext { get; init; } = _ => false;

    /// <summary>Null unless each cell lies within one time bucket.</summary>
    public TimeLevel? Time { get; init; }

    /// <summary>Null unless the cells are boxes or shells.</summary>
    public ICellGeometry? Space { get; init; }

    /// <summary>Tells in words which keys a cell holds.</summary>
    public required Func<string, string> Describe { get; init; }

    public SchemeAdvice Advice { get; init; } = new();

    /// <summary>How the cells join those of another scheme, after a coalesce. Null for any other scheme.</summary>
    public UnionCells? Unions { get; init; }

    /// <summary>The two levels of a <see cref="NestedScheme"/>. Null for any other scheme.</summary>
    public Nesting? Nesting { get; init; }

    /// <summary>Why the scheme cannot place rows, if it is a <see cref="BrokenScheme"/>.</summary>
    public string? Fault { get; init; }

    /// <summary>The table's columns when the scheme was made.</summary>
    public Schema Schema => Key.Schema;

    /// <summary>The positions of the key columns.</summary>
    public IReadOnlyList<int> Columns => Key.Columns;

    public IReadOnlyList<string> KeyNames => Key.Names;

    public IReadOnlyList<IArrowType> KeyTypes => Key.Types;

    public bool IsDivisible => Splitter is not null;

    public bool IsOrdered => KeyBounds is not null;

    public bool IsCoalesced => Unions is not null;

    /// <inheritdoc cref="CellSpace.AreImplicit"/>
    public bool HasImplicitCells => Cells.AreImplicit;

    /// <summary>Whether a router may give a cell that the table does not have yet.</summary>
    public bool MakesNewCells => HasImplicitCells || Nesting is not null;

    /// <summary>The inner level of a two-level scheme, and any other scheme itself.</summary>
    public Scheme Innermost => Nesting?.Inner ?? this;

    /// <summary>The scheme as it was before any coalesce.</summary>
    public Scheme Underlying => Unions?.Inner ?? this;

    /// <inheritdoc cref="Schemes.KeyBounds"/>
    public (IArrowArray? Low, IArrowArray? High) FirstKeyBounds(string cell) => KeyBounds?.Invoke(cell) ?? (null, null);

    /// <summary>Whether a cell's text means the same keys under both schemes, each of one level.</summary>
    public bool IsAlike(Scheme other) =>
        Name == other.Name
        && (Nesting ?? other.Nesting) is null
        && (ComparableSettings ?? Settings) == (other.ComparableSettings ?? other.Settings)
        && Coordinates == other.Coordinates
        && KeyTypes.Select(type => type.DeltaName()).SequenceEqual(other.KeyTypes.Select(type => type.DeltaName()));
}
