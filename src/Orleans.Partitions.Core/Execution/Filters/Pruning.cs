using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Rules out data files that can hold no matching row: by their region, and by their statistics.</summary>
/// <param name="predicate">The filter.</param>
/// <param name="schema">The table's columns.</param>
/// <param name="layout">The table's layout.</param>
/// <param name="router">The layout's router, if keys decide cells.</param>
internal sealed class Pruning(Predicate predicate, Schema schema, Layout layout, RegionRouter? router)
{
    private const int MostListedKeys = 10_000;

    private readonly HashSet<string>? _cells =
        router is null || layout.Scheme.Nesting is not null ? null : CellsOfListedKeys(predicate, layout, router);

    private NestedPruning? _levels;

    /// <summary>The registered custom partitioners, which the inner level of a two-level layout may need.</summary>
    public Partitioners Partitioners { get; init; } = Partitioners.None;

    private readonly Dictionary<CellRun, bool> _groups = [];

    public bool MayMatch(DataFile file)
    {
        if (file.Region.Group is { } group && group.IsIn(layout) && !GroupMayMatch(group))
        {
            return false;
        }

        // A cell keeps its meaning throughout its generation, even once it has left the layout. The region of a file
        // from another generation says nothing about this layout's keys.
        var cell = file.Region.Generation == layout.Generation ? file.Region.Cell : null;
        return (cell is null || CellMayMatch(cell)) && predicate.MayMatch(FileStatistics.Of(file, schema));
    }

    /// <summary>Whether the file's region and statistics prove that none of its rows match, or that all do.</summary>
    public Coverage CoverageOf(DataFile file)
    {
        if (!MayMatch(file))
        {
            return Coverage.None;
        }

        var statistics = FileStatistics.Of(file, schema);
        if (layout.Scheme.Columns is [var firstKey, ..])
        {
            statistics[firstKey] = Narrowed(statistics[firstKey], layout.BoundsOf(file.Region, firstKey));
        }

        return predicate.MustMatch(statistics) ? Coverage.All : Coverage.Unknown;
    }

    /// <summary>What a file's statistics and its cell's bounds prove together.</summary>
    private static ColumnStatistics Narrowed(ColumnStatistics file, ColumnStatistics cell) =>
        file with
        {
            Min = file.Min is null || BoundOrder.IsBelow(file.Min, cell.Min) ? cell.Min : file.Min,
            Max = file.Max is null || BoundOrder.IsBelow(cell.Max, file.Max) ? cell.Max : file.Max,

            // Nulls sort first, so a cell that starts at a value holds none.
            Nulls = file.Nulls ?? (cell.Min is null ? null : 0),
        };

    /// <summary>
    /// If the filter lists the values of every key column, routing those keys gives the only cells to read. Null if it
    /// does not, or lists too many.
    /// </summary>
    private static HashSet<string>? CellsOfListedKeys(Predicate predicate, Layout layout, RegionRouter router)
    {
        var lists = layout.Scheme.Columns.Select(predicate.ValuesOf).ToList();
        var count = 1L;
        foreach (var values in lists)
        {
            count = Math.Min(count * (values?.Count ?? int.MaxValue), MostListedKeys + 1);
        }

        if (count is 0 or > MostListedKeys)
        {
            return count == 0 ? [] : null;
        }

        var keys = EveryCombination(lists!, (int)count);
        try
        {
            var slots = new int[count];
            var regions = router.Route(keys, slots.Length, firstRow: 0, slots);
            return [.. slots.Select(slot => regions[slot].Cell)];
        }
        catch (InvalidInputException)
        {
            // One of the keys could never have been loaded, such as a label beyond the count.
            return null;
        }
    }

    /// <summary>Key columns whose rows are all the ways to pick one value from each column's list.</summary>
    private static List<IArrowArray> EveryCombination(List<IReadOnlyList<IArrowArray>> lists, int count)
    {
        var keys = new List<IArrowArray>();
        var repeat = 1;
        foreach (var values in lists)
        {
            int[] picks = [.. Enumerable.Range(0, count).Select(row => row / repeat % values.Count)];
            keys.Add(Take.Array(Concat.Arrays(values), picks));
            repeat *= values.Count;
        }

        return keys;
    }

    public bool CellMayMatch(string cell)
    {
        if (layout.Scheme.Nesting is not null)
        {
            _levels ??= new NestedPruning(predicate, schema, layout, Partitioners);
            return _levels.CellMayMatch(cell);
        }

        var holdsListedKey = _cells is null || layout.Successors(cell).Any(_cells.Contains);
        return holdsListedKey && (!layout.Scheme.IsOrdered || predicate.MayMatch(BoundsOf(cell, cell)));
    }

    private bool GroupMayMatch(CellRun group)
    {
        if (!_groups.TryGetValue(group, out var mayMatch))
        {
            var holdsListedKey = _cells is null || _cells.Any(cell => group.MayOverlap(layout, cell));
            mayMatch =
                holdsListedKey && (!layout.Scheme.IsOrdered || predicate.MayMatch(BoundsOf(group.From, group.Before)));
            _groups[group] = mayMatch;
        }

        return mayMatch;
    }

    // The bounds of an ordered scheme's cells, as statistics of its first key column. A file's own statistics are
    // usually tighter, but they have no maximum for floats that may be NaN, and they cut long strings short.
    private ColumnStatistics[] BoundsOf(string first, string last)
    {
        var statistics = new ColumnStatistics[schema.FieldsList.Count];
        var low = first.Length == 0 ? null : ColumnStatistics.ValueOf(layout.Scheme.FirstKeyBounds(first).Low);
        var high = last.Length == 0 ? null : ColumnStatistics.ValueOf(layout.Scheme.FirstKeyBounds(last).High);
        statistics[layout.Scheme.Columns[0]] = new ColumnStatistics(low, high, Nulls: null);
        return statistics;
    }
}
