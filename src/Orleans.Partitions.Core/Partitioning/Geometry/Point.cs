namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>A place in cartesian space.</summary>
/// <remarks>
/// Every distance goes through <see cref="Length"/>, whose result never falls when an argument grows, despite
/// rounding. So a distance to a box bounds the computed distances to the points in it, down to the last bit.
/// </remarks>
internal readonly record struct Point(double X, double Y, double Z)
{
    public double this[int axis] =>
        axis switch
        {
            0 => X,
            1 => Y,
            _ => Z,
        };

    public bool IsFinite => double.IsFinite(X) && double.IsFinite(Y) && double.IsFinite(Z);

    public static Point Of(ReadOnlySpan<double> xyz) => new(xyz[0], xyz[1], xyz[2]);

    public static double Length(double x, double y, double z) => Math.Sqrt(x * x + y * y + z * z);

    public double DistanceTo(Point other) => Length(X - other.X, Y - other.Y, Z - other.Z);

    /// <summary>The distance to the nearest point of the box.</summary>
    public double DistanceTo(Box box) => Length(Gap(X, box, 0), Gap(Y, box, 1), Gap(Z, box, 2));

    /// <summary>The distance to the farthest point of the box.</summary>
    public double DistanceAcross(Box box) => Length(Span(X, box, 0), Span(Y, box, 1), Span(Z, box, 2));

    private static double Gap(double value, Box box, int axis) =>
        Math.Max(0, Math.Max(box.Low[axis] - value, value - box.High[axis]));

    private static double Span(double value, Box box, int axis) =>
        Math.Max(value - box.Low[axis], box.High[axis] - value);
}
