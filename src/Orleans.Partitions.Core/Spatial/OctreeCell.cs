using System.Runtime.CompilerServices;
using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Spatial;

/// <summary>A node of an octree.</summary>
/// <remarks>
/// A cell is cut at the centre of its <paramref name="Frame"/>, and its children's frames are the octants. The outer cells
/// reach beyond their frames without end, so every point has a cell. A cell whose rows lie outside its frame, or in a speck
/// of it, is given a new frame before it is cut. That is how the tree grows outward, and how it skips empty levels.
/// </remarks>
/// <param name="Text">The child numbers that lead to it, each after its parent's new frame in brackets if there was one.</param>
/// <param name="Region">The points that it holds: its lower faces and not its upper ones.</param>
/// <param name="Frame">Its finite box.</param>
internal sealed record OctreeCell(string Text, Box Region, Box Frame)
{
    public const int Children = 8;

    private const double Speck = 1.0 / 32;
    private const int Growth = 4;

    public IEnumerable<string> ChildTexts => Enumerable.Range('0', Children).Select(number => Text + (char)number);

    public static OctreeCell Root(Box frame) => new("", Box.Everything(3), frame);

    /// <summary>spark3D's numbering of the octants, in which y and z count downward.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ChildAt(double x, double y, double z, double centreX, double centreY, double centreZ) =>
        Bit(x >= centreX) | (Bit(y < centreY) << 1) | (Bit(z < centreZ) << 2);

    /// <summary>The middle of a range, above its low end unless that is all of it, so that a cut there always parts the ends.</summary>
    public static double Middle(double low, double high) => low / 2 + high / 2 is var middle && middle > low && middle <= high ? middle : high;

    /// <summary>The steps from the root to a cell.</summary>
    public static IEnumerable<(string? Frame, int Child)> Steps(string text)
    {
        for (var at = 0; at < text.Length; at++)
        {
            var frame = text[at] == '[' ? text[(at + 1)..text.IndexOf(']', at)] : null;
            at += frame is null ? 0 : frame.Length + 2;
            yield return (frame, text[at] - '0');
        }
    }

    /// <summary>The child numbers alone.</summary>
    public static string Path(string text) =>
        text.Contains('[', StringComparison.Ordinal) ? string.Concat(Steps(text).Select(step => (char)('0' + step.Child))) : text;

    /// <summary>The parent of a cell that is not the root.</summary>
    public static string Parent(string text) => text is [.., ']', _] ? text[..text.LastIndexOf('[')] : text[..^1];

    public double Centre(int axis) => Middle(Frame.Low[axis], Frame.High[axis]);

    public OctreeCell Descend(string path) =>
        Steps(path).Aggregate(this, (cell, step) => (step.Frame is null ? cell : cell.Reframe(Box.Parse(step.Frame))).Child(step.Child));

    /// <summary>The cell as its children see it.</summary>
    public OctreeCell Reframe(Box frame) => new($"{Text}[{frame}]", Region, frame);

    public OctreeCell Child(int number)
    {
        var (region, frame) = (Region, Frame);
        for (var axis = 0; axis < 3; axis++)
        {
            var centre = Centre(axis);
            var isUpper = ((number ^ 0b110) >> axis & 1) == 1;
            region = isUpper ? region.With(axis, centre, region.High[axis]) : region.With(axis, region.Low[axis], centre);
            frame = isUpper ? frame.With(axis, centre, frame.High[axis]) : frame.With(axis, frame.Low[axis], centre);
        }

        return new OctreeCell(Text + (char)('0' + number), region, frame);
    }

    /// <summary>A frame that suits rows within those bounds, or null when the present one does.</summary>
    public Box? BetterFrame(Box rows)
    {
        // Growing by a multiple keeps the tree shallow while the data drifts away.
        var grown = Frame;
        for (var axis = 0; axis < 3; axis++)
        {
            var (low, high) = (Frame.Low[axis], Frame.High[axis]);
            var room = Growth * (high - low);
            if (rows.Low[axis] < low || rows.High[axis] > high)
            {
                grown = grown.With(
                    axis,
                    rows.Low[axis] < low ? Math.Min(rows.Low[axis], Math.Max(high - room, Math.Max(Region.Low[axis], double.MinValue))) : low,
                    rows.High[axis] > high ? Math.Max(rows.High[axis], Math.Min(low + room, Math.Min(Region.High[axis], double.MaxValue))) : high);
            }
        }

        var isSpeck = Enumerable.Range(0, 3).All(axis => rows.High[axis] - rows.Low[axis] <= Speck * grown.High[axis] - Speck * grown.Low[axis]);
        return isSpeck ? rows : ReferenceEquals(grown, Frame) ? null : grown;
    }

    // With no branch, since a branch on coordinates is wrongly predicted half of the time.
    private static int Bit(bool condition) => Unsafe.BitCast<bool, byte>(condition);
}
