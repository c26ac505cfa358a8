using System.Runtime.CompilerServices;
using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Schemes.Spatial;

/// <summary>The geometry of an octree's cell.</summary>
/// <remarks>
/// A cell is cut at the centre of its frame, and its children's frames are the octants. The outer cells reach beyond their
/// frames without end, so every point has a cell. A cell whose rows lie outside its frame, or in a speck of it, is given a
/// new frame as its cut. That is how the tree grows outward, and how it skips levels that would be empty.
/// </remarks>
internal sealed record OctreeShape(Box Region, Box Frame) : ITreeShape<OctreeShape>
{
    private const double Speck = 1.0 / 32;

    public static int Children => 8;

    /// <summary>spark3D's numbering of the octants, in which y and z count downward.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Octant(double x, double y, double z, Point centre) => Bit(x >= centre.X) | (Bit(y < centre.Y) << 1) | (Bit(z < centre.Z) << 2);

    /// <summary>The middle of a range, above its low end unless that is all of it, so that a cut there always parts the ends.</summary>
    public static double Middle(double low, double high) => low / 2 + high / 2 is var middle && middle > low && middle <= high ? middle : high;

    public static OctreeShape Root(Box frame) => new(Box.Everything(3), frame);

    public Point Centre() => Point.Of([.. Frame.Low.Zip(Frame.High, Middle)]);

    public OctreeShape Reframed(string? cut) => cut is null ? this : this with { Frame = Box.Parse(cut) };

    public OctreeShape Child(string? cut, int child)
    {
        var cell = Reframed(cut);
        var (centre, region, frame) = (cell.Centre(), Region.Copy(), cell.Frame.Copy());
        for (var axis = 0; axis < 3; axis++)
        {
            var isUpper = ((child ^ 0b110) >> axis & 1) == 1;
            (isUpper ? region.Low : region.High)[axis] = (isUpper ? frame.Low : frame.High)[axis] = centre[axis];
        }

        return new OctreeShape(region, frame);
    }

    /// <summary>The cut that suits rows within those bounds: a new frame, or null when the present one does.</summary>
    public string? CutFor(Box rows)
    {
        var grown = Frame.Union(rows);
        var isSpeck = Enumerable.Range(0, 3).All(axis => rows.High[axis] - rows.Low[axis] <= Speck * grown.High[axis] - Speck * grown.Low[axis]);
        return isSpeck ? rows.ToString() : grown.ToString() == Frame.ToString() ? null : grown.ToString();
    }

    // With no branch, since a branch on coordinates is wrongly predicted half of the time.
    private static int Bit(bool condition) => Unsafe.BitCast<bool, byte>(condition);
}
