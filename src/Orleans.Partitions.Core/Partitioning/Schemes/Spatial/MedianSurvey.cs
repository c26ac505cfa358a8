using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Divides a k-d tree's cell into cells of equal rows, cutting on each axis in turn. A level takes a pass or two.</summary>
internal static class MedianSurvey
{
    private const int AllBins = 1 << 18,
        MostBins = 1 << 14,
        FewestBins = 8;

    /// <summary>That many cells from left to right: more if one would have too many rows, and fewer where points coincide.</summary>
    public static async Task<IReadOnlyList<PlannedCell>> DivideAsync(
        string cell,
        int count,
        long? maxRows,
        PointPasses points
    )
    {
        var (rows, bounds) = await points.MeasureAsync();
        List<Part> parts = [new(cell, bounds, rows, Math.Min(count, rows), maxRows ?? long.MaxValue)];
        while (parts.Count <= Limits.Partitions && parts.Count(part => part.Search is not null) is > 0 and var open)
        {
            foreach (var part in parts)
            {
                part.Search?.StartPass((int)Math.Clamp(Math.Min(AllBins / open, 4 * part.Rows), FewestBins, MostBins));
            }

            var axes = parts.Where(part => part.Search is not null).Select(part => part.Axis).Distinct().ToList();
            await points.RunAsync(new KdFinder([.. parts.Select(part => part.Cell)]), (batch, cells) =>
                axes.ForEach(axis => Count(batch[axis], axis, cells, parts))
            );
            parts = [.. parts.SelectMany(part => part.Search?.EndPass() == true ? part.Divide() : [part])];
        }

        return [.. parts.Select(part => new PlannedCell(part.Cell, part.Rows, IsIndivisible: part.Rows > maxRows))];
    }

    private static void Count(ReadOnlySpan<double> values, int axis, int[] cells, List<Part> parts)
    {
        for (var row = 0; row < values.Length; row++)
        {
            if (cells[row] < parts.Count && parts[cells[row]] is { Search: { } search } part && part.Axis == axis)
            {
                search.Add(values[row]);
            }
        }
    }

    /// <summary>A cell on its way to being several.</summary>
    private sealed class Part
    {
        private readonly Box _bounds;
        private readonly long _count,
            _maxRows;

        public Part(string cell, Box bounds, long rows, long count, long maxRows)
        {
            (Cell, _bounds, Rows, _count, _maxRows) = (
                cell,
                bounds,
                rows,
                Math.Max(count, CellRequest.CellsFor(rows, maxRows)),
                maxRows
            );
            Axis = Enumerable
                .Range(TreeCell.Depth(cell), bounds.Axes)
                .Select(turn => turn % bounds.Axes)
                .FirstOrDefault(axis => bounds.Low[axis] < bounds.High[axis], -1);
            if (_count > 1 && Axis >= 0)
            {
                Search = new MedianSearch(
                    bounds.Low[Axis],
                    bounds.High[Axis],
                    rows,
                    (long)((Int128)rows * (_count / 2) / _count)
                );
            }
        }

        public string Cell { get; }

        public long Rows { get; }

        public int Axis { get; }

        /// <summary>Null once the cell is final.</summary>
        public MedianSearch? Search { get; }

        public Part[] Divide()
        {
            var (low, high) = (_bounds.Low[Axis], _bounds.High[Axis]);
            if (Search?.Cut is not var (at, below))
            {
                // All the values are equal on this axis. Closing its bounds passes the turn to the next.
                return [new(Cell, _bounds.With(Axis, low, low), Rows, _count, _maxRows)];
            }

            // Ties can push a cut off the middle, so the cells are shared out by the rows that each side really has.
            var (above, cut) = (Rows - below, KdShape.Cut(Axis, at));
            var lower = Math.Clamp(
                (long)Math.Round((double)_count * below / Rows),
                Math.Max(1, _count - above),
                Math.Min(_count - 1, below)
            );
            return
            [
                new(
                    TreeCell.Child(Cell, cut, 0),
                    _bounds.With(Axis, low, Math.BitDecrement(at)),
                    below,
                    lower,
                    _maxRows
                ),
                new(TreeCell.Child(Cell, cut, 1), _bounds.With(Axis, at, high), above, _count - lower, _maxRows),
            ];
        }
    }
}
