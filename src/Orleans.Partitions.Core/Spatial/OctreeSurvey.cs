using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Spatial;

/// <summary>
/// Cuts an octree cell until no leaf has too many rows, unless they coincide. Each pass counts the rows several levels
/// below every leaf that is still too full, and keeps the cuts that prove to be needed.
/// </summary>
internal static class OctreeSurvey
{
    private const int AllTallies = 1 << 18;

    /// <summary>The leaves, or as soon as there are more than <see cref="Limits.Partitions"/>, those so far.</summary>
    public static async Task<IReadOnlyList<string>> DivideAsync(OctreeCell top, long rows, Box bounds, long maxRows, PointPasses points)
    {
        List<string> leaves = [];
        List<(OctreeCell Cell, long Rows)> full = [];
        Keep(top, new Tally(rows, bounds), []);
        while (full.Count > 0 && leaves.Count + full.Count <= Limits.Partitions)
        {
            var grids = full.ConvertAll(leaf => new Grid(leaf.Cell, Levels(leaf.Rows, maxRows, full.Count)));
            var tree = new Octree(top, [.. full.SelectMany(leaf => leaf.Cell.ChildTexts), .. leaves]);
            await points.RunAsync(tree, (batch, cells) => Count(batch, cells, grids));
            full.Clear();
            grids.ForEach(grid => Cut(grid.Cell, grid.Tallies));
        }

        return [.. leaves, .. full.SelectMany(leaf => leaf.Cell.ChildTexts)];

        void Keep(OctreeCell cell, Tally tally, ReadOnlySpan<Tally> below)
        {
            if (tally.Rows <= maxRows || tally.Bounds.IsPoint)
            {
                leaves.Add(cell.Text);
            }
            else if (cell.BetterFrame(tally.Bounds) is { } frame)
            {
                full.Add((cell.Reframe(frame), tally.Rows));
            }
            else if (below.Length < OctreeCell.Children)
            {
                full.Add((cell, tally.Rows));
            }
            else
            {
                Cut(cell, below);
            }
        }

        void Cut(OctreeCell cell, ReadOnlySpan<Tally> tallies)
        {
            var share = tallies.Length / OctreeCell.Children;
            for (var child = 0; child < OctreeCell.Children; child++)
            {
                var below = tallies.Slice(child * share, share);
                Keep(cell.Child(child), Tally.Sum(below), below);
            }
        }
    }

    private static int Levels(long rows, long maxRows, int grids) =>
        Math.Max(1, Math.Min(int.Log2(AllTallies / grids) / 3, (int)long.Log2(rows / maxRows) / 3 + 2));

    private static void Count(Points points, int[] cells, List<Grid> grids)
    {
        ReadOnlySpan<double> x = points[0], y = points[1], z = points[2];
        for (var row = 0; row < points.Count; row++)
        {
            if (cells[row] / OctreeCell.Children is var grid && grid < grids.Count)
            {
                grids[grid].Add(x[row], y[row], z[row]);
            }
        }
    }

    /// <summary>The cells some levels below one, in the order of their paths.</summary>
    private sealed class Grid(OctreeCell cell, int levels)
    {
        // For each axis, the cuts as a binary heap: those of the lower and the upper half of cut n are 2n and 2n + 1.
        private readonly double[] _x = Cuts(cell, 0, levels), _y = Cuts(cell, 1, levels), _z = Cuts(cell, 2, levels);

        public OctreeCell Cell => cell;

        public Tally[] Tallies { get; } = new Tally[1 << (3 * levels)];

        public void Add(double x, double y, double z)
        {
            var (path, atX, atY, atZ) = (0, 1, 1, 1);
            while (atX < _x.Length)
            {
                var child = OctreeCell.ChildAt(x, y, z, _x[atX], _y[atY], _z[atZ]);
                (path, atX, atY, atZ) = (8 * path + child, 2 * atX + (child & 1), 2 * atY + (~child >> 1 & 1), 2 * atZ + (~child >> 2 & 1));
            }

            var point = new Point(x, y, z);
            Tallies[path].Add(1, point, point);
        }

        private static double[] Cuts(OctreeCell cell, int axis, int levels)
        {
            var cuts = new double[1 << levels];
            Fill(1, cell.Frame.Low[axis], cell.Frame.High[axis]);
            return cuts;

            void Fill(int at, double low, double high)
            {
                if (at < cuts.Length)
                {
                    cuts[at] = OctreeCell.Middle(low, high);
                    Fill(2 * at, low, cuts[at]);
                    Fill(2 * at + 1, cuts[at], high);
                }
            }
        }
    }

    private struct Tally(long rows, Box bounds)
    {
        private Point _low = Point.Of(bounds.Low), _high = Point.Of(bounds.High);

        public long Rows { get; private set; } = rows;

        public readonly Box Bounds => new([_low.X, _low.Y, _low.Z], [_high.X, _high.Y, _high.Z]);

        public static Tally Sum(ReadOnlySpan<Tally> tallies)
        {
            Tally sum = default;
            foreach (var tally in tallies)
            {
                if (tally.Rows > 0)
                {
                    sum.Add(tally.Rows, tally._low, tally._high);
                }
            }

            return sum;
        }

        public void Add(long more, Point low, Point high)
        {
            _low = Rows == 0 ? low : new(double.MinNative(_low.X, low.X), double.MinNative(_low.Y, low.Y), double.MinNative(_low.Z, low.Z));
            _high = Rows == 0 ? high : new(double.MaxNative(_high.X, high.X), double.MaxNative(_high.Y, high.Y), double.MaxNative(_high.Z, high.Z));
            Rows += more;
        }
    }
}
