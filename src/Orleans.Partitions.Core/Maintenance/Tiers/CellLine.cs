using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Partitioning.Schemes;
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
        if (!_layout.Scheme.IsOrdered || all.Count <= 1)
        {
            return all;
        }

        var keys = KeySpan.Of(files, _layout.Scheme);
        var start = Bisection.First(all.Start, all.End - 1, index => !keys.IsAbove(_cells[index]));
        return new Stretch(start, Bisection.First(start + 1, all.End, index => keys.IsBelow(_cells[index])));
    }

    private static string[] Sorted(Manifest table) => [.. table.Cells.Order(table.Layout.Scheme.Cells.RunOrder)];

    private Stretch Between(Func<string, bool> hasStarted, Func<string, bool> hasEnded)
    {
        var start = Bisection.First(0, Count, index => hasStarted(_cells[index]));
        return new Stretch(start, Bisection.First(start, Count, index => hasEnded(_cells[index])));
    }
}
