using System.Globalization;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// The geometry of cells that are shells. A shell is an interval of distances from the origin. Each edge is spelt as
/// the hex of its bits, which sorts as the distances do.
/// </summary>
internal sealed class ShellGeometry(PointColumns place) : ICellGeometry
{
    public PointColumns Place => place;

    /// <summary>Cuts a shell at rising edges that all lie inside it.</summary>
    public static IReadOnlyList<string> Cut(string cell, IEnumerable<double> edges) =>
        IntervalCells.Cut(cell, edges.Select(SpellEdge));

    public static double InnerEdge(string cell) => ParseEdge(IntervalCells.Low(cell)) ?? double.NegativeInfinity;

    public static bool Encloses(string cell, Points points) =>
        Box.Cube(1, InnerEdge(cell), OuterEdge(cell)).Encloses(points.Radial().Bounds());

    public static string Describe(string cell) =>
        RangeText.Of("r", InnerEdge(cell), OuterEdge(cell), DoubleText.Brief) ?? RangeText.Everywhere;

    public ExtentBuilder NewExtent() => new(place, isRadial: true);

    /// <summary>A shell's corners are its two radii. The last shell ends at the farthest row.</summary>
    public Box? Corners(string cell, Extent rows)
    {
        var (inner, outer) = (InnerEdge(cell), OuterEdge(cell));
        return Box.Cube(1, Math.Max(0, inner), double.IsFinite(outer) ? outer : Math.Max(rows.Far, inner));
    }

    private static double OuterEdge(string cell) => ParseEdge(IntervalCells.High(cell)) ?? double.PositiveInfinity;

    private static string SpellEdge(double edge) =>
        BitConverter.DoubleToInt64Bits(edge).ToString("x16", CultureInfo.InvariantCulture);

    private static double? ParseEdge(ReadOnlySpan<char> hex)
    {
        if (hex.IsEmpty)
        {
            return null;
        }

        var bits = long.Parse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        return BitConverter.Int64BitsToDouble(bits);
    }
}
