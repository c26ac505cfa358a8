using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>Bounds on where some rows lie, such as those of a file. A bound that is unknown is infinite.</summary>
/// <param name="Centres">A box, faces included, around their centres.</param>
/// <param name="Near">The least distance of a centre from the origin.</param>
/// <param name="Far">The greatest distance of a centre from the origin.</param>
/// <param name="Radius">The greatest radius of a sphere.</param>
internal sealed record Extent(Box Centres, double Near, double Far, double Radius)
{
    /// <summary>
    /// A distance from the origin and a cartesian distance round differently, so a bound that mixes them is loosened by
    /// this share.
    /// </summary>
    private const double Slack = 1e-12;

    public static Extent Nothing(int axes) => new(Box.Nothing(axes), double.PositiveInfinity, 0, 0);

    public static Extent FromNumbers(double[] numbers) =>
        new(Box.Of(numbers.AsSpan(..^3)), numbers[^3], numbers[^2], numbers[^1]);

    public static Extent Of(Points points, bool isRadial)
    {
        var (near, far) = isRadial ? Points.Range(points.FromOrigin) : (0, double.PositiveInfinity);
        return new Extent(points.Bounds(), near, far, Math.Max(0, Points.Range(points.Radii).Max));
    }

    /// <summary>
    /// The extent that a file recorded, if it did so for these axes. The file may have been written under another
    /// scheme.
    /// </summary>
    public static Extent? Recorded(string? text, PointColumns columns)
    {
        if (text?.Split(';') is not [var axes, var radiusColumn, var list, ..] || axes != AxesKey(columns))
        {
            return null;
        }

        if (DoubleText.TryParse(list) is not { } numbers || numbers.Length != 2 * columns.Axes + 3)
        {
            return null;
        }

        // The radius that was recorded for another column says nothing of this one.
        var radius = radiusColumn == RadiusKey(columns) ? numbers[^1] : double.PositiveInfinity;
        return FromNumbers(numbers) with { Radius = columns.HasRadius ? radius : 0 };
    }

    /// <summary>
    /// The angles that a file recorded for these columns. It records them only if they are out of range.
    /// </summary>
    public static Angles RecordedAngles(string? text, PointColumns columns) =>
        text?.Split(';') is [var axes, _, _, var list]
        && axes == AxesKey(columns)
        && DoubleText.TryParse(list) is { Length: 4 } corners
            ? new Angles(Box.Of(corners))
            : Angles.Unknown;

    /// <summary>Whether a file recorded its extent for the columns that are now at these positions.</summary>
    public static bool IsRecordedFor(string text, PointColumns columns) =>
        text.StartsWith($"{AxesKey(columns)};{RadiusKey(columns)};", StringComparison.Ordinal);

    /// <summary>The extent that follows from the statistics of a file or row group.</summary>
    public static Extent Bounded(IReadOnlyList<ColumnStatistics> statistics, PointColumns columns)
    {
        var ranges = columns
            .Positions.Select((position, column) => Range(statistics[position], columns.Fields[column].DataType))
            .ToArray();
        var radius = columns.HasRadius ? ranges[^1].Max : 0;
        if (!columns.IsSpherical)
        {
            var axes = ranges[..3];
            var box = new Box([.. axes.Select(range => range.Min)], [.. axes.Select(range => range.Max)]);
            return new Extent(box, 0, double.PositiveInfinity, radius);
        }

        // Only r is used, which may be negative. The angles could put a row anywhere at that distance.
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

    /// <summary>A lower bound on the distance from any centre to the point.</summary>
    public double DistanceTo(Point point)
    {
        var fromOrigin = point.DistanceTo(default(Point));
        return Math.Max(point.DistanceTo(Centres), RadialGap(fromOrigin, fromOrigin));
    }

    /// <summary>A lower bound on the distance from any centre to any point of the box.</summary>
    public double DistanceTo(Box box) =>
        Math.Max(
            Point.Length(Gap(box, 0), Gap(box, 1), Gap(box, 2)),
            RadialGap(default(Point).DistanceTo(box), default(Point).DistanceAcross(box))
        );

    /// <summary>A lower bound on the distance from any centre to any of the other extent's.</summary>
    public double DistanceTo(Extent other) => Math.Max(DistanceTo(other.Centres), RadialGap(other.Near, other.Far));

    /// <summary>An upper bound on the distance from any centre to the point.</summary>
    public double DistanceAcross(Point point) =>
        Math.Min(point.DistanceAcross(Centres), (Far + point.DistanceTo(default(Point))) * (1 + Slack));

    /// <summary>
    /// About what share of these rows would lie within the radius of the other's, if they were spread evenly.
    /// </summary>
    public double ShareNear(Extent other, double radius)
    {
        var share = Share(Near, Far, other.Near - radius, other.Far + radius);
        for (var axis = 0; axis < 3; axis++)
        {
            var (from, to) = (other.Centres.Low[axis] - radius, other.Centres.High[axis] + radius);
            share *= Share(Centres.Low[axis], Centres.High[axis], from, to);
        }

        return share;
    }

    public double[] ToNumbers() => [.. Centres.Low, .. Centres.High, Near, Far, Radius];

    /// <summary>
    /// The text of <see cref="DataFile.Extent"/>: the positions of the axes' columns, that of the radius column, and
    /// the numbers, with semicolons between.
    /// </summary>
    public string Record(PointColumns columns) =>
        $"{AxesKey(columns)};{RadiusKey(columns)};{DoubleText.Format(ToNumbers())}";

    /// <summary>
    /// The share of the first range that lies in the second. A range with no finite width counts whole.
    /// </summary>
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

    /// <summary>
    /// How far one distance from the origin is beyond another. A distance that overflowed proves no gap.
    /// </summary>
    private static double Beyond(double outer, double inner) =>
        outer < double.MaxValue ? outer * (1 - Slack) - inner * (1 + Slack) : 0;
}
