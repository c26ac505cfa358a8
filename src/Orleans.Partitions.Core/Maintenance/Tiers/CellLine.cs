using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance.Tiers;

/// <summary>A table's cells in the order in which groups are cut from them.</summary>
internal sealed class CellLine(Manifest table)
{
    // Most plans are made under the same layout as the one before, and sorting would be most of their cost.
    private static readonly ConditionalWeakTable<Layout, string[]> ListedCells = [];

    private readonly Layout _layout = table.Layout;

    private readonly string[] _cells = table.Layout.Scheme.HasImplicitCells
        ? Sorted(table)
        : ListedCells.GetValue(table.Layout, _ => Sorted(table));

    public int Count => _cells.Length;

    private Scheme FirstLevel => _layout.Scheme.Nesting?.Outer ?? _layout.Scheme;

    public string this[int index] => _cells[index];

    public IEnumerable<string> CellsOf(Stretch stretch) =>
        new ArraySegment<string>(_cells, stretch.Start, stretch.Count);

    /// <summary>The cells that lie wholly in the run.</summary>
    public Stretch Inside(CellRun run) =>
        Between(
            cell => run.SideOfStart(_layout, cell) == CellSide.After,
            cell => run.SideOfEnd(_layout, cell) != CellSide.Before
        );

    /// <summary>The cells that may share a key with the run.</summary>
    public Stretch Overlapping(CellRun run) =>
        Between(
            cell => run.SideOfStart(_layout, cell) != CellSide.Before,
            cell => run.SideOfEnd(_layout, cell) == CellSide.After
        );

    /// <summary>
    /// The cells that some files of a run probably have rows for. Under an ordered scheme their statistics tell, so
    /// that rising keys are seen to reach only the last few cells.
    /// </summary>
    public Stretch Reach(CellRun run, IEnumerable<DataFile> files)
    {
        var all = Overlapping(run);
        return FirstLevel.IsOrdered && all.Count > 1 ? Narrow(all, KeySpan.Of(files, FirstLevel)) : all;
    }

    /// <summary>
    /// The part of the files' reach that most of their rows go to. Under time buckets that is where the files end, and
    /// the cells before it get only late rows.
    /// </summary>
    public Stretch Front(Stretch reach, IEnumerable<DataFile> files) =>
        FirstLevel.Time is not null && reach.Count > 1 ? Narrow(reach, KeySpan.OfEnds(files, FirstLevel)) : reach;

    private Stretch Narrow(Stretch all, KeySpan keys)
    {
        // Keys above all the cells count as reaching the last outer cell, which is the model for the next.
        var last = FirstLevelAt(all.End - 1);
        var start = Bisection.First(all.Start, all.End - 1, index =>
            FirstLevelAt(index) == last || !keys.IsAbove(FirstLevelAt(index))
        );
        return new Stretch(start, Bisection.First(start + 1, all.End, index => keys.IsBelow(FirstLevelAt(index))));
    }

    private string FirstLevelAt(int index) =>
        _layout.Scheme.Nesting is null ? _cells[index] : NestedCell.Parse(_cells[index]).Outer;

    private static string[] Sorted(Manifest table) => [.. table.Cells.Order(table.Layout.Scheme.Cells.RunOrder)];

    private Stretch Between(Func<string, bool> hasStarted, Func<string, bool> hasEnded)
    {
        var start = Bisection.First(0, Count, index => hasStarted(_cells[index]));
        return new Stretch(start, Bisection.First(start, Count, index => hasEnded(_cells[index])));
    }
}
