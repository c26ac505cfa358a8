using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>A number of points, and the smallest box around them.</summary>
internal struct CountedBox(long rows, Box bounds)
{
    private Point _low = Point.Of(bounds.Low);
    private Point _high = Point.Of(bounds.High);

    public long Rows { get; private set; } = rows;

    public readonly Box Bounds => new([_low.X, _low.Y, _low.Z], [_high.X, _high.Y, _high.Z]);

    public static CountedBox Sum(ReadOnlySpan<CountedBox> boxes)
    {
        CountedBox sum = default;
        foreach (var box in boxes)
        {
            if (box.Rows > 0)
            {
                sum.Add(box.Rows, box._low, box._high);
            }
        }

        return sum;
    }

    /// <summary>Adds some points that lie between those corners.</summary>
    public void Add(long points, Point low, Point high)
    {
        _low = Rows == 0 ? low : Min(_low, low);
        _high = Rows == 0 ? high : Max(_high, high);
        Rows += points;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Point Min(Point a, Point b) =>
        new(double.MinNative(a.X, b.X), double.MinNative(a.Y, b.Y), double.MinNative(a.Z, b.Z));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Point Max(Point a, Point b) =>
        new(double.MaxNative(a.X, b.X), double.MaxNative(a.Y, b.Y), double.MaxNative(a.Z, b.Z));
}
