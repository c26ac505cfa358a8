namespace Orleans.Partitions.Server.StatusPage;

/// <summary>A direction from the origin, in radians: north of the x-y plane, and around the z axis from +x.</summary>
internal readonly record struct Direction(double Latitude, double Longitude)
{
    /// <summary>The direction of a point that is given as x, y, z or as r, theta, phi.</summary>
    public static Direction Of(CoordinateSystem coordinates, double a, double b, double c) =>
        coordinates == CoordinateSystem.Spherical ? OfSpherical(a, b, c) : OfCartesian(a, b, c);

    /// <summary>Hammer's equal-area projection, onto an ellipse from -2 to 2 across and -1 to 1 up.</summary>
    public (double X, double Y) Project()
    {
        var scale = Math.Sqrt(1 + (Math.Cos(Latitude) * Math.Cos(Longitude / 2)));
        return (2 * Math.Cos(Latitude) * Math.Sin(Longitude / 2) / scale, Math.Sin(Latitude) / scale);
    }

    private static Direction OfCartesian(double x, double y, double z) =>
        new(Math.Atan2(z, double.Hypot(x, y)), Math.Atan2(y, x));

    private static Direction OfSpherical(double r, double theta, double phi) =>
        OfCartesian(r * Math.Sin(theta) * Math.Cos(phi), r * Math.Sin(theta) * Math.Sin(phi), r * Math.Cos(theta));
}
