using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Divides a k-d tree's cell into cells of equal rows, cutting on each axis in turn. A level takes a pass or two.
/// </summary>
internal static class MedianSurvey
{
    // The bins of one pass are shared among its searches, and each search gets a number within these limits.
    private const int AllBins = 1 << 18;
    private const int MostBins = 1 << 14;
    private const int FewestBins = 8;

    /// <summary>
    /// Gives that many cells, from left to right. There are more if one would have too many rows, and fewer where
    /// points coincide.
    /// </summary>
    public static async Task<IReadOnlyList<PlannedCell>> DivideAsync(
        string cell,
        int count,
        long? maxRows,
        PointPasses points
    )
    {
        var (rows, bounds) = await points.MeasureAsync();
        List<KdNode> nodes = [new(cell, bounds, rows, Math.Min(count, rows), maxRows ?? long.MaxValue)];
        while (nodes.Count <= Limits.Partitions && nodes.Exists(node => node.Search is not null))
        {
            await RunPassAsync(nodes, points);
            nodes = [.. nodes.SelectMany(node => node.Search?.EndPass() == true ? node.Divide() : [node])];
        }

        return [.. nodes.Select(node => new PlannedCell(node.Cell, node.Rows, IsIndivisible: node.Rows > maxRows))];
    }

    /// <summary>Gives each node that is searching for its cut the values of its rows.</summary>
    private static Task RunPassAsync(List<KdNode> nodes, PointPasses points)
    {
        var searching = nodes.FindAll(node => node.Search is not null);
        foreach (var node in searching)
        {
            var bins = Math.Min(AllBins / searching.Count, 4 * node.Rows);
            node.Search!.StartPass((int)Math.Clamp(bins, FewestBins, MostBins));
        }

        var axes = searching.Select(node => node.Axis).Distinct().ToList();
        return points.RunAsync(new KdFinder(nodes.ConvertAll(node => node.Cell)), CountOnEachAxis);

        void CountOnEachAxis(Points batch, int[] cells)
        {
            foreach (var axis in axes)
            {
                Count(batch[axis], axis, cells, nodes);
            }
        }
    }

    private static void Count(ReadOnlySpan<double> values, int axis, int[] cells, List<KdNode> nodes)
    {
        for (var row = 0; row < values.Length; row++)
        {
            if (cells[row] < nodes.Count && nodes[cells[row]] is { Search: { } search } node && node.Axis == axis)
            {
                search.Add(values[row]);
            }
        }
    }

    /// <summary>A cell that is to become a number of leaves.</summary>
    private sealed class KdNode
    {
        private readonly Box _bounds;
        private readonly long _leaves;
        private readonly long _maxRows;

        public KdNode(string cell, Box bounds, long rows, long leaves, long maxRows)
        {
            Cell = cell;
            Rows = rows;
            _bounds = bounds;
            _leaves = Math.Max(leaves, CellRequest.CellsFor(rows, maxRows));
            _maxRows = maxRows;

            // The axes take turns by depth, and one on which all the rows agree is skipped.
            var axes = Enumerable.Range(TreeCell.Depth(cell), bounds.Axes).Select(level => level % bounds.Axes);
            Axis = axes.FirstOrDefault(axis => bounds.Low[axis] < bounds.High[axis], -1);
            if (_leaves > 1 && Axis >= 0)
            {
                var wantedBelow = (long)((Int128)rows * (_leaves / 2) / _leaves);
                Search = new MedianSearch(bounds.Low[Axis], bounds.High[Axis], rows, wantedBelow);
            }
        }

        public string Cell { get; }

        public long Rows { get; }

        public int Axis { get; }

        /// <summary>The search for the node's cut. Null if the node is a leaf.</summary>
        public MedianSearch? Search { get; }

        /// <summary>The nodes that take this one's place once its search is over.</summary>
        public KdNode[] Divide()
        {
            var (low, high) = (_bounds.Low[Axis], _bounds.High[Axis]);
            if (Search?.Cut is not var (at, below))
            {
                // All the values are equal on this axis. With its bounds closed, the node tries the next axis.
                return [new(Cell, _bounds.With(Axis, low, low), Rows, _leaves, _maxRows)];
            }

            // Ties can push a cut off the middle, so the leaves are shared out by the rows that each side really has.
            // Each side gets at least one leaf, and no more leaves than rows.
            var above = Rows - below;
            var fairShare = (long)Math.Round((double)_leaves * below / Rows);
            var leavesBelow = Math.Clamp(fairShare, Math.Max(1, _leaves - above), Math.Min(_leaves - 1, below));

            var cut = KdShape.Cut(Axis, at);
            var lowerBounds = _bounds.With(Axis, low, Math.BitDecrement(at));
            var upperBounds = _bounds.With(Axis, at, high);
            return
            [
                new(TreeCell.Child(Cell, cut, 0), lowerBounds, below, leavesBelow, _maxRows),
                new(TreeCell.Child(Cell, cut, 1), upperBounds, above, _leaves - leavesBelow, _maxRows),
            ];
        }
    }
}
