using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Spatial;

/// <summary>Divides a box into boxes of equal rows, cutting on each axis in turn. A level of the tree takes a pass or two.</summary>
internal static class MedianSurvey
{
    private const int AllBins = 1 << 18, MostBins = 1 << 14, FewestBins = 8;

    /// <summary>At most <paramref name="count"/> boxes: fewer where points coincide.</summary>
    /// <param name="region">The box, which holds all the points.</param>
    /// <param name="depth">Its depth in the tree, which tells whose turn it is.</param>
    /// <param name="count">How many boxes are wanted.</param>
    /// <param name="points">The points.</param>
    public static async Task<IReadOnlyList<Box>> DivideAsync(Box region, int depth, int count, PointPasses points)
    {
        var (rows, bounds) = await points.MeasureAsync();
        List<Part> parts = [new(region, bounds, rows, (int)Math.Min(count, rows), depth)];
        while (parts.Count(part => part.Search is not null) is > 0 and var open)
        {
            foreach (var part in parts)
            {
                part.Search?.StartPass((int)Math.Clamp(Math.Min(AllBins / open, 4 * part.Rows), FewestBins, MostBins));
            }

            await points.RunAsync(new BoxTree([.. parts.Select(part => part.Region)]), (batch, cells) => Count(batch, cells, parts));
            parts = [.. parts.SelectMany(part => part.Search?.EndPass() == true ? part.Divide() : [part])];
        }

        return [.. parts.Select(part => part.Region)];
    }

    private static void Count(Points points, int[] cells, List<Part> parts)
    {
        foreach (var axis in parts.Where(part => part.Search is not null).Select(part => part.Axis).Distinct())
        {
            var values = points[axis];
            for (var row = 0; row < values.Length; row++)
            {
                if (parts[cells[row]] is { Search: { } search } part && part.Axis == axis)
                {
                    search.Add(values[row]);
                }
            }
        }
    }

    /// <summary>A box on its way to being <see cref="_count"/> boxes.</summary>
    private sealed class Part
    {
        private readonly Box _bounds;
        private readonly int _count, _depth;

        public Part(Box region, Box bounds, long rows, int count, int depth)
        {
            (Region, _bounds, Rows, _count, _depth) = (region, bounds, rows, count, depth);
            Axis = Enumerable.Range(depth, bounds.Axes).Select(turn => turn % bounds.Axes).FirstOrDefault(axis => bounds.Low[axis] < bounds.High[axis], -1);
            if (count > 1 && Axis >= 0)
            {
                Search = new MedianSearch(bounds.Low[Axis], bounds.High[Axis], rows, (long)((Int128)rows * (count / 2) / count));
            }
        }

        public Box Region { get; }

        public long Rows { get; }

        public int Axis { get; }

        /// <summary>Null once the box is final.</summary>
        public MedianSearch? Search { get; }

        public Part[] Divide()
        {
            var (low, high) = (_bounds.Low[Axis], _bounds.High[Axis]);
            if (Search?.Cut is not var (at, below))
            {
                // All the values are equal on this axis. Saying so in the bounds passes the turn to the next.
                return [new(Region, _bounds.With(Axis, low, low), Rows, _count, _depth)];
            }

            // Ties can push a cut off the middle, so the boxes are shared out by the rows that each side really has.
            var above = Rows - below;
            var lower = (int)Math.Clamp((long)Math.Round((double)_count * below / Rows), Math.Max(1, _count - above), Math.Min(_count - 1, below));
            return
            [
                new(Region.With(Axis, Region.Low[Axis], at), _bounds.With(Axis, low, Math.BitDecrement(at)), below, lower, _depth + 1),
                new(Region.With(Axis, at, Region.High[Axis]), _bounds.With(Axis, at, high), above, _count - lower, _depth + 1),
            ];
        }
    }
}
