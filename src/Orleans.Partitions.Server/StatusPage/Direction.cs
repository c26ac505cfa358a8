namespace Orleans.Partitions.Server.StatusPage;

/// <summary>A direction from the origin, in radians: north of the x-y plane, and around the z axis from +x.</summary>
internal readonly record struct Direction(double Latitude, double Longitude)
{
    public static Direction Of(CoordinateSystem coordinates, double a, double b, double c) =>
        coordinates == CoordinateSystem.Spherical
            ? Of(
                CoordinateSystem.Cartesian,
                a * Math.Sin(b) * Math.Cos(c),
                a * Math.Sin(b) * Math.Sin(c),
                a * Math.Cos(b)
            )
            : new(Math.Atan2(c, double.Hypot(a, b)), Math.Atan2(b, a));

    /// <summary>Hammer's equal-area projection, onto an ellipse from -2 to 2 across and -1 to 1 up.</summary>
    public (double X, double Y) Project()
    {
        var scale = Math.Sqrt(1 + (Math.Cos(Latitude) * Math.Cos(Longitude / 2)));
        return (2 * Math.Cos(Latitude) * Math.Sin(Longitude / 2) / scale, Math.Sin(Latitude) / scale);
    }
}
