using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>The geometry of an octree's cell.</summary>
/// <remarks>
/// A cell is cut at the centre of its frame, and its children's frames are the octants. The outer cells reach beyond their
/// frames without end, so every point has a cell. A cell whose rows lie outside its frame, or in a speck of it, is given a
/// new frame as its cut. That is how the tree grows outward, and how it skips levels that would be empty.
/// Rows that keep advancing would add a level with each split, so a branch that they have outrun twice is cut ahead of them,
/// twice as far each time. They fill the inner child, and then move on to the outer one, which hangs high in the tree.
/// </remarks>
internal sealed record OctreeShape(Box Region, Box Frame) : ITreeShape<OctreeShape>
{
    private const double Speck = 1.0 / 32;
    private const int AdvancesToLead = 2,
        MostAdvances = 24;

    public static int Children => 8;

    /// <summary>How often a frame above the cell grew by more than half.</summary>
    private int Advances { get; init; }

    /// <summary>The sides on which the last new frame did so, and which no cut has closed since, as bits of <see cref="Side"/>.</summary>
    private int Fronts { get; init; }

    /// <summary>spark3D's numbering of the octants, in which y and z count downward.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Octant(double x, double y, double z, Point centre) =>
        Bit(x >= centre.X) | (Bit(y < centre.Y) << 1) | (Bit(z < centre.Z) << 2);

    /// <summary>The middle of a range, above its low end unless that is all of it, so that a cut there always parts the ends.</summary>
    public static double Middle(double low, double high) =>
        low / 2 + high / 2 is var middle && middle > low && middle <= high ? middle : high;

    public static OctreeShape Root(Box frame) => new(Box.Everything(3), frame);

    public Point Centre() => Point.Of([.. Frame.Low.Zip(Frame.High, Middle)]);

    public OctreeShape Reframed(string? cut)
    {
        if (cut is null)
        {
            return this;
        }

        var (frame, fronts) = (Box.Parse(cut), 0);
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
        var (centre, region, frame, fronts) = (cell.Centre(), Region.Copy(), cell.Frame.Copy(), cell.Fronts);
        for (var axis = 0; axis < 3; axis++)
        {
            var isUpper = ((child ^ 0b110) >> axis & 1) == 1;
            (isUpper ? region.Low : region.High)[axis] = (isUpper ? frame.Low : frame.High)[axis] = centre[axis];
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
        // The room that was made ahead is for rows yet to come, so it does not make a speck of the first ones.
        var (grown, speck) = (Frame.Union(rows), Math.ScaleB(Speck, -Advances));
        if (
            Enumerable
                .Range(0, 3)
                .All(axis => rows.High[axis] - rows.Low[axis] <= speck * grown.High[axis] - speck * grown.Low[axis])
        )
        {
            return rows.ToString();
        }

        var cut = (Advances >= AdvancesToLead ? Led(grown) : grown).ToString();
        return cut == Frame.ToString() ? null : cut;
    }

    private static int Side(int axis, bool isUpper) => 1 << (2 * axis + Bit(isUpper));

    /// <summary>The frame, stretched on its fronts so that an inner child is twice its size.</summary>
    private Box Led(Box frame)
    {
        var led = frame.Copy();
        for (var axis = 0; axis < 3; axis++)
        {
            var lead = 3 * (frame.High[axis] - frame.Low[axis]);
            led.Low[axis] = Reach(axis, isUpper: false, frame.Low[axis], -lead);
            led.High[axis] = Reach(axis, isUpper: true, frame.High[axis], lead);
        }

        return led;

        double Reach(int axis, bool isUpper, double edge, double lead) =>
            (Fronts & Side(axis, isUpper)) != 0 && double.IsFinite(edge + lead)
                ? Math.Clamp(edge + lead, Region.Low[axis], Region.High[axis])
                : edge;
    }

    // With no branch, since a branch on coordinates is wrongly predicted half of the time.
    private static int Bit(bool condition) => Unsafe.BitCast<bool, byte>(condition);
}
