using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>Where some rows can be. Whatever is unknown is unbounded.</summary>
/// <param name="Centres">A box, faces included, around their centres.</param>
/// <param name="Near">No centre is nearer to the origin.</param>
/// <param name="Far">No centre is farther from it.</param>
/// <param name="Radius">No sphere is larger.</param>
internal sealed record Extent(Box Centres, double Near, double Far, double Radius)
{
    // A distance from the origin and a cartesian distance round differently, so bounds that mix them leave this much room.
    private const double Slack = 1e-12;

    public static Extent Nothing(int axes) => new(Box.Nothing(axes), double.PositiveInfinity, 0, 0);

    public static Extent FromNumbers(double[] numbers) =>
        new(Box.Of(numbers.AsSpan(..^3)), numbers[^3], numbers[^2], numbers[^1]);

    public static Extent Of(Points points, bool isRadial)
    {
        var (near, far) = isRadial ? Points.Range(points.FromOrigin) : (0, double.PositiveInfinity);
        return new Extent(points.Bounds(), near, far, Math.Max(0, Points.Range(points.Radii).Max));
    }

    /// <summary>What a file recorded, if it did so for these axes. It may have been written under another scheme.</summary>
    public static Extent? Recorded(string? text, PointColumns columns)
    {
        if (
            text?.Split(';') is not [var axes, var radiusColumn, var list, ..]
            || axes != AxesKey(columns)
            || Numbers.TryParse(list) is not { } numbers
            || numbers.Length != 2 * columns.Axes + 3
        )
        {
            return null;
        }

        return FromNumbers(numbers) with
        {
            Radius =
                !columns.HasRadius ? 0
                : radiusColumn == RadiusKey(columns) ? numbers[^1]
                : double.PositiveInfinity,
        };
    }

    /// <summary>The angles that a file recorded for these columns. It records them only if they are out of range.</summary>
    public static Angles RecordedAngles(string? text, PointColumns columns) =>
        text?.Split(';') is [var axes, _, _, var list]
        && axes == AxesKey(columns)
        && Numbers.TryParse(list) is { Length: 4 } corners
            ? new Angles(Box.Of(corners))
            : Angles.Unknown;

    /// <summary>Whether a file recorded its extent for the columns that are now at these positions.</summary>
    public static bool IsRecordedFor(string text, PointColumns columns) =>
        text.StartsWith($"{AxesKey(columns)};", StringComparison.Ordinal);

    /// <summary>What the statistics of a file or row group tell of three axes.</summary>
    public static Extent Bounded(IReadOnlyList<ColumnStatistics> statistics, PointColumns columns)
    {
        var ranges = columns
            .Positions.Select((position, column) => Range(statistics[position], columns.Fields[column].DataType))
            .ToArray();
        var radius = columns.HasRadius ? ranges[^1].Max : 0;
        if (!columns.IsSpherical)
        {
            return new Extent(
                new Box([.. ranges[..3].Select(range => range.Min)], [.. ranges[..3].Select(range => range.Max)]),
                0,
                double.PositiveInfinity,
                radius
            );
        }

        var (least, most) = ranges[0];
        var far = Math.Max(-least, most);
        return new Extent(Box.Cube(3, -far, far), Math.Max(0, Math.Max(least, -most)), far, radius);
    }

    public Extent Union(Extent other) =>
        new(
            Centres.Union(other.Centres),
            Math.Min(Near, other.Near),
            Math.Max(Far, other.Far),
            Math.Max(Radius, other.Radius)
        );

    /// <summary>No centre is nearer to the point.</summary>
    public double DistanceTo(Point point)
    {
        var fromOrigin = point.DistanceTo(default(Point));
        return Math.Max(point.DistanceTo(Centres), RadialGap(fromOrigin, fromOrigin));
    }

    /// <summary>No centre is nearer to any point of the box.</summary>
    public double DistanceTo(Box box) =>
        Math.Max(
            Point.Length(Gap(box, 0), Gap(box, 1), Gap(box, 2)),
            RadialGap(default(Point).DistanceTo(box), default(Point).DistanceAcross(box))
        );

    /// <summary>No centre is nearer to any of the other's.</summary>
    public double DistanceTo(Extent other) => Math.Max(DistanceTo(other.Centres), RadialGap(other.Near, other.Far));

    /// <summary>No centre is farther from the point.</summary>
    public double DistanceAcross(Point point) =>
        Math.Min(point.DistanceAcross(Centres), (Far + point.DistanceTo(default(Point))) * (1 + Slack));

    /// <summary>About what share of these rows lies within the radius of the other's, were they spread evenly.</summary>
    public double ShareNear(Extent other, double radius) =>
        Enumerable
            .Range(0, 3)
            .Aggregate(Share(Near, Far, other.Near - radius, other.Far + radius), (share, axis) =>
                share
                * Share(
                    Centres.Low[axis],
                    Centres.High[axis],
                    other.Centres.Low[axis] - radius,
                    other.Centres.High[axis] + radius
                )
            );

    public double[] ToNumbers() => [.. Centres.Low, .. Centres.High, Near, Far, Radius];

    /// <summary>The text of <see cref="DataFile.Extent"/>.</summary>
    public string Record(PointColumns columns) =>
        $"{AxesKey(columns)};{RadiusKey(columns)};{Numbers.Format(ToNumbers())}";

    private static double Share(double low, double high, double from, double to) =>
        double.IsNormal(high - low) ? Math.Max(0, Math.Min(high, to) - Math.Max(low, from)) / (high - low) : 1;

    private static string AxesKey(PointColumns columns) =>
        (columns.IsSpherical ? "s" : "c") + string.Join(',', columns.Positions.Take(columns.Axes));

    private static string RadiusKey(PointColumns columns) => string.Join(',', columns.Positions.Skip(columns.Axes));

    private static (double Min, double Max) Range(ColumnStatistics statistics, IArrowType type) =>
        (
            AsDouble(statistics.Min, type) ?? double.NegativeInfinity,
            AsDouble(statistics.Max, type) ?? double.PositiveInfinity
        );

    public static double? AsDouble(object? bound, IArrowType type) =>
        (bound, type) switch
        {
            (double number, _) when !double.IsNaN(number) => number,
            (long number, _) => number,
            (Int128 unscaled, Decimal128Type number) => (double)unscaled / Points.PowerOfTen(number.Scale),
            _ => null,
        };

    private double Gap(Box box, int axis) =>
        double.MaxNumber(0, double.MaxNumber(box.Low[axis] - Centres.High[axis], Centres.Low[axis] - box.High[axis]));

    private double RadialGap(double near, double far) =>
        double.MaxNumber(0, double.MaxNumber(Beyond(Near, far), Beyond(near, Far)));

    // A length that overflowed says nothing.
    private static double Beyond(double outer, double inner) =>
        outer < double.MaxValue ? outer * (1 - Slack) - inner * (1 + Slack) : 0;
}
