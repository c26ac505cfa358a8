using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// Tells which of an upsert's keys a region can hold, so that its files and row groups are held against those alone.
/// That is known if the key contains the scheme's columns. Under two levels the inner one's are enough, and the files'
/// statistics stand in for the outer level.
/// </summary>
/// <param name="key">The columns to match by.</param>
/// <param name="keys">The distinct keys.</param>
/// <param name="layout">The table's layout.</param>
/// <param name="partitioners">The registered custom partitioners.</param>
internal sealed class KeyPruning(UpsertKey key, IArrowArray[] keys, Layout layout, Partitioners partitioners)
{
    private readonly Dictionary<Region, KeyValues?> _byRegion = [];

    /// <summary>Outer cells with the same inner cells share one routing of the keys.</summary>
    private readonly Dictionary<string, RoutedKeys?> _byInnerCells = [];

    private readonly KeyValues _all = new(key, keys);

    /// <summary>The keys that rows of the region can have, or null if there are none.</summary>
    public KeyValues? In(Region region) =>
        _byRegion.TryGetValue(region, out var known) ? known : _byRegion[region] = Find(region);

    private KeyValues? Find(Region region)
    {
        if (!key.DecidesCellOf(layout.Scheme.Innermost))
        {
            return _all;
        }

        if (region.Group is { } group && group.IsIn(layout) && layout.Scheme.Nesting is null)
        {
            var routed = Route("", () => layout);
            return routed is null ? _all : routed.In(routed.Cells.Where(cell => group.MayOverlap(layout, cell)));
        }

        // The region of a file from another generation says nothing about this layout's keys.
        if (region.Generation != layout.Generation)
        {
            return _all;
        }

        if (layout.Scheme.Nesting is not { } nesting)
        {
            return Within(Route("", () => layout), region.Cell);
        }

        var (outer, inner) = NestedCell.Parse(region.Cell);
        var innerCells = nesting.Cells.InnerCellsOf(outer, layout.Cells);
        return Within(Route(string.Join('|', innerCells), () => InnerLevel(nesting, innerCells)), inner);
    }

    private KeyValues? Within(RoutedKeys? routed, string cell) =>
        routed is null ? _all : routed.In(routed.Level.Successors(cell));

    private Layout InnerLevel(Nesting nesting, IEnumerable<string> cells) =>
        new(
            layout.Generation,
            nesting.Inner,
            Nesting.InnerOptions(layout.Options),
            cells.ToDictionary(cell => cell, _ => CellNote.None)
        );

    private RoutedKeys? Route(string name, Func<Layout> level) =>
        _byInnerCells.TryGetValue(name, out var known) ? known : _byInnerCells[name] = TryRoute(level());

    private RoutedKeys? TryRoute(Layout level)
    {
        if (level.TryCreateKeyRouter(partitioners) is not { } router)
        {
            return null;
        }

        var keyColumns = key.Columns.ToList();
        IArrowArray[] schemeKeys = [.. level.Scheme.Columns.Select(column => keys[keyColumns.IndexOf(column)])];
        var slots = new int[keys[0].Length];
        try
        {
            var regions = router.Route(schemeKeys, slots.Length, firstRow: 0, slots);
            return new RoutedKeys(key, keys, level, regions, slots);
        }
        catch (InvalidInputException)
        {
            // A key to delete could never have been loaded, such as a label beyond the count.
            return null;
        }
    }

    /// <summary>The keys by the cell that a layout of one level gives them.</summary>
    private sealed class RoutedKeys
    {
        private readonly UpsertKey _key;
        private readonly IArrowArray[] _keys;
        private readonly Dictionary<string, int[]> _rowsByCell = [];
        private readonly Dictionary<string, KeyValues> _valuesByCells = [];

        public RoutedKeys(UpsertKey key, IArrowArray[] keys, Layout level, IReadOnlyList<Region> regions, int[] slots)
        {
            _key = key;
            _keys = keys;
            Level = level;
            using var grouping = SlotGrouping.BySlot(slots, regions.Count);
            for (var slot = 0; slot < regions.Count; slot++)
            {
                if (!grouping[slot].IsEmpty)
                {
                    _rowsByCell[regions[slot].Cell] = grouping[slot].ToArray();
                }
            }
        }

        public Layout Level { get; }

        /// <summary>The cells that have keys.</summary>
        public IEnumerable<string> Cells => _rowsByCell.Keys;

        public KeyValues? In(IEnumerable<string> cells)
        {
            var withKeys = cells.Where(_rowsByCell.ContainsKey).ToList();
            if (withKeys.Count == 0)
            {
                return null;
            }

            var name = string.Join('\n', withKeys);
            if (!_valuesByCells.TryGetValue(name, out var values))
            {
                int[] rows = [.. withKeys.SelectMany(cell => _rowsByCell[cell])];
                values = new KeyValues(_key, [.. _keys.Select(column => Take.Array(column, rows))]);
                _valuesByCells[name] = values;
            }

            return values;
        }
    }
}
