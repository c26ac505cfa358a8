using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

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
