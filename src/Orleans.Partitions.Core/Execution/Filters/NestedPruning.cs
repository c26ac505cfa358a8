using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Rules out the cells of a two-level layout, by pruning each level as a layout of its own.</summary>
internal sealed class NestedPruning(Predicate predicate, Schema schema, Layout layout, Partitioners partitioners)
{
    private readonly Nesting _nesting = layout.Scheme.Nesting!;

    /// <summary>The inner level of each outer cell that was asked about. Null if that cell is ruled out.</summary>
    private readonly Dictionary<string, Pruning?> _byOuterCell = [];

    /// <summary>Outer cells with the same inner cells share the routing of the filter's keys.</summary>
    private readonly Dictionary<string, Pruning> _byInnerCells = [];

    private Pruning Outer => field ??= Of(_nesting.Outer, Nesting.OuterOptions(layout.Options), cells: []);

    public bool CellMayMatch(string cell)
    {
        var (outer, inner) = NestedCell.Parse(cell);
        if (!_byOuterCell.TryGetValue(outer, out var within))
        {
            within = _byOuterCell[outer] = Outer.CellMayMatch(outer) ? Within(outer) : null;
        }

        return within is not null && within.CellMayMatch(inner);
    }

    private Pruning Within(string outer)
    {
        var cells = _nesting.Cells.InnerCellsOf(outer, layout.Cells);
        var key = string.Join('|', cells);
        return _byInnerCells.TryGetValue(key, out var shared)
            ? shared
            : _byInnerCells[key] = Of(_nesting.Inner, Nesting.InnerOptions(layout.Options), cells);
    }

    private Pruning Of(Scheme scheme, LayoutOptions options, IEnumerable<string> cells)
    {
        var level = new Layout(
            layout.Generation,
            scheme,
            options,
            cells.ToDictionary(cell => cell, _ => CellNote.None)
        );
        return new Pruning(predicate, schema, level, level.TryCreateKeyRouter(partitioners));
    }
}
