using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>The geometry of an octree's cell.</summary>
/// <remarks>
/// A cell is cut at the centre of its frame, and its children's frames are the octants. The outer cells reach beyond
/// their frames without end, so every point has a cell. A cell whose rows lie outside its frame, or in a tiny part of
/// it, is given a new frame as its cut. That is how the tree grows outward, and how it skips levels that would be
/// empty.
/// <para>
/// Rows that keep advancing, like the points of a track, would add a level with each split. So once they have outgrown
/// a branch's frame twice, its new frame gets headroom in their direction, and more of it each time. They fill the
/// inner child, and then move on to the outer one, which is high in the tree.
/// </para>
/// </remarks>
internal sealed record OctreeShape(Box Region, Box Frame) : ITreeShape<OctreeShape>
{
    /// <summary>Rows that span less than this share of a frame on every axis get a frame of their own.</summary>
    private const double TinyShare = 1.0 / 32;

    private const int AdvancesBeforeHeadroom = 2;
    private const int MostAdvances = 24;

    public static int Children => 8;

    /// <summary>How many of the frames above the cell advanced, that is, grew by more than half on some side.</summary>
    private int Advances { get; init; }

    /// <summary>
    /// The sides on which the last new frame advanced, and which no cut has closed since, as bits of
    /// <see cref="Side"/>.
    /// </summary>
    private int Fronts { get; init; }

    /// <summary>spark3D's numbering of the octants, in which y and z count downward.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Octant(double x, double y, double z, Point centre) =>
        Bit(x >= centre.X) | (Bit(y < centre.Y) << 1) | (Bit(z < centre.Z) << 2);

    /// <summary>
    /// The middle of a range. It is above the low end even where rounding would put it there, so that a cut at the
    /// middle always separates two different ends.
    /// </summary>
    public static double Middle(double low, double high)
    {
        var middle = low / 2 + high / 2;
        return middle > low && middle <= high ? middle : high;
    }

    public static OctreeShape Root(Box frame) => new(Box.Everything(3), frame);

    public Point Centre() => Point.Of([.. Frame.Low.Zip(Frame.High, Middle)]);

    /// <summary>The shape with the frame that a cut gives it. A null cut keeps the present frame.</summary>
    public OctreeShape Reframed(string? cut)
    {
        if (cut is null)
        {
            return this;
        }

        var frame = Box.Parse(cut);
        var fronts = 0;
        for (var axis = 0; axis < 3; axis++)
        {
            var half = Frame.High[axis] / 2 - Frame.Low[axis] / 2;
            fronts |= frame.Low[axis] < Frame.Low[axis] - half ? Side(axis, isUpper: false) : 0;
            fronts |= frame.High[axis] > Frame.High[axis] + half ? Side(axis, isUpper: true) : 0;
        }

        return this with
        {
            Frame = frame,
            Fronts = fronts,
            Advances = Math.Min(Advances + Bit(fronts != 0), MostAdvances),
        };
    }

    public OctreeShape Child(string? cut, int child)
    {
        var cell = Reframed(cut);
        var centre = cell.Centre();
        var region = Region.Copy();
        var frame = cell.Frame.Copy();
        var fronts = cell.Fronts;
        for (var axis = 0; axis < 3; axis++)
        {
            // In an octant's number, the bits of y and z are set for the lower half.
            var isUpper = ((child ^ 0b110) >> axis & 1) == 1;
            (isUpper ? region.Low : region.High)[axis] = centre[axis];
            (isUpper ? frame.Low : frame.High)[axis] = centre[axis];
            fronts &= ~Side(axis, !isUpper);
        }

        return cell with
        {
            Region = region,
            Frame = frame,
            Fronts = fronts,
        };
    }

    /// <summary>The cut that suits rows within those bounds: a new frame, or null when the present one does.</summary>
    public string? CutFor(Box rows)
    {
        // Headroom is for rows yet to come, so each advance lowers the share at which the present ones count as tiny.
        var share = Math.ScaleB(TinyShare, -Advances);
        var grown = Frame.Union(rows);
        if (IsTiny(0) && IsTiny(1) && IsTiny(2))
        {
            return rows.ToString();
        }

        var cut = (Advances >= AdvancesBeforeHeadroom ? WithHeadroom(grown) : grown).ToString();
        return cut == Frame.ToString() ? null : cut;

        // Each end is scaled before the subtraction, which could otherwise overflow.
        bool IsTiny(int axis) => rows.High[axis] - rows.Low[axis] <= share * grown.High[axis] - share * grown.Low[axis];
    }

    private static int Side(int axis, bool isUpper) => 1 << (2 * axis + Bit(isUpper));

    /// <summary>The frame, stretched on its fronts so that an inner child is twice its size.</summary>
    private Box WithHeadroom(Box frame)
    {
        var stretched = frame.Copy();
        for (var axis = 0; axis < 3; axis++)
        {
            var lead = 3 * (frame.High[axis] - frame.Low[axis]);
            stretched.Low[axis] = Reach(axis, isUpper: false, frame.Low[axis], -lead);
            stretched.High[axis] = Reach(axis, isUpper: true, frame.High[axis], lead);
        }

        return stretched;

        double Reach(int axis, bool isUpper, double edge, double lead) =>
            (Fronts & Side(axis, isUpper)) != 0 && double.IsFinite(edge + lead)
                ? Math.Clamp(edge + lead, Region.Low[axis], Region.High[axis])
                : edge;
    }

    /// <summary>
    /// 1 or 0, without a branch, since a branch on coordinates is wrongly predicted half of the time.
    /// </summary>
    private static int Bit(bool condition) => Unsafe.BitCast<bool, byte>(condition);
}
