using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Schemes.Spatial;

/// <summary>Counts points into the cells that lie some levels below a frame.</summary>
internal sealed class OctreeGrid(Box frame, int levels)
{
    // For each axis, the cuts as a binary heap: those of the lower and the upper half of cut n are 2n and 2n + 1.
    private readonly double[] _x = Cuts(frame, 0, levels),
        _y = Cuts(frame, 1, levels),
        _z = Cuts(frame, 2, levels);

    /// <summary>The cells in the order of their paths.</summary>
    public Tally[] Tallies { get; } = new Tally[1 << (3 * levels)];

    public void Add(double x, double y, double z)
    {
        var (path, atX, atY, atZ) = (0, 1, 1, 1);
        while (atX < _x.Length)
        {
            var child = OctreeShape.Octant(x, y, z, new Point(_x[atX], _y[atY], _z[atZ]));
            (path, atX, atY, atZ) = (
                8 * path + child,
                2 * atX + (child & 1),
                2 * atY + (~child >> 1 & 1),
                2 * atZ + (~child >> 2 & 1)
            );
        }

        var point = new Point(x, y, z);
        Tallies[path].Add(1, point, point);
    }

    private static double[] Cuts(Box frame, int axis, int levels)
    {
        var cuts = new double[1 << levels];
        Fill(1, frame.Low[axis], frame.High[axis]);
        return cuts;

        void Fill(int at, double low, double high)
        {
            if (at < cuts.Length)
            {
                cuts[at] = OctreeShape.Middle(low, high);
                Fill(2 * at, low, cuts[at]);
                Fill(2 * at + 1, cuts[at], high);
            }
        }
    }
}

/// <summary>A number of points, and the smallest box around them.</summary>
internal struct Tally(long rows, Box bounds)
{
    private Point _low = Point.Of(bounds.Low),
        _high = Point.Of(bounds.High);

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
        _low =
            Rows == 0
                ? low
                : new(
                    double.MinNative(_low.X, low.X),
                    double.MinNative(_low.Y, low.Y),
                    double.MinNative(_low.Z, low.Z)
                );
        _high =
            Rows == 0
                ? high
                : new(
                    double.MaxNative(_high.X, high.X),
                    double.MaxNative(_high.Y, high.Y),
                    double.MaxNative(_high.Z, high.Z)
                );
        Rows += more;
    }
}
