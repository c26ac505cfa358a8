using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Counts points into the cells that lie some levels below a frame.</summary>
internal sealed class OctreeGrid(Box frame, int levels)
{
    // For each axis, the cuts as a binary heap: those of the lower and the upper half of cut n are 2n and 2n + 1.
    private readonly double[] _x = Cuts(frame, 0, levels);
    private readonly double[] _y = Cuts(frame, 1, levels);
    private readonly double[] _z = Cuts(frame, 2, levels);

    /// <summary>The cells in the order of their paths.</summary>
    public CountedBox[] Cells { get; } = new CountedBox[1 << (3 * levels)];

    public void Add(double x, double y, double z)
    {
        var path = 0;
        var (atX, atY, atZ) = (1, 1, 1);
        while (atX < _x.Length)
        {
            var child = OctreeShape.Octant(x, y, z, new Point(_x[atX], _y[atY], _z[atZ]));
            path = 8 * path + child;

            // In an octant's number, a set bit means the upper half of x, but the lower half of y or z.
            atX = 2 * atX + (child & 1);
            atY = 2 * atY + (~child >> 1 & 1);
            atZ = 2 * atZ + (~child >> 2 & 1);
        }

        var point = new Point(x, y, z);
        Cells[path].Add(1, point, point);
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
