using Apache.Arrow;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>
/// The ranges of the two angles in some rows' spherical coordinates. Any angles give some place, so degrees or a
/// declination cause no error, only wrong distances. The ranges show such a mistake.
/// </summary>
/// <param name="Ranges">Theta's range on the first axis, and phi's on the second. An unknown range is empty.</param>
internal sealed record Angles(Box Ranges)
{
    /// <summary>Lets through a π that was rounded up, as in a float or in the text 3.142.</summary>
    private const double Tolerance = 1e-3;

    public static Angles Unknown { get; } = new(Box.Nothing(2));

    public bool KnowsTheta => Theta.Min <= Theta.Max;

    /// <summary>Whether theta is from 0 to π and phi within one turn of 0, as far as they are known.</summary>
    public bool AreInRange => Theta.IsWithin(0, Math.PI) && Phi.IsWithin(-Math.Tau, Math.Tau);

    private Interval Theta => new(Ranges.Low[0], Ranges.High[0]);

    private Interval Phi => new(Ranges.Low[1], Ranges.High[1]);

    /// <summary>Measures the angles of some points. Cartesian points have none.</summary>
    public static Angles Of(Points points)
    {
        if (!points.IsSpherical)
        {
            return Unknown;
        }

        var theta = Points.Range(points.AsGiven(1));
        var phi = Points.Range(points.AsGiven(2));
        return new Angles(new Box([theta.Min, phi.Min], [theta.Max, phi.Max]));
    }

    /// <summary>What the log tells of the angles in some files, through their statistics and their extents.</summary>
    public static Angles Of(IEnumerable<DataFile> files, Schema table, PointColumns columns)
    {
        var angles = Unknown;
        foreach (var file in columns.IsSpherical ? files : [])
        {
            var statistics = StatisticsJson.Read(file.Statistics, table);
            var theta = KnownRange(statistics, columns, 1);
            var phi = KnownRange(statistics, columns, 2);
            var logged = new Angles(new Box([theta.Min, phi.Min], [theta.Max, phi.Max]));
            angles = angles.Union(logged).Union(Extent.RecordedAngles(file.Extent, columns));
        }

        return angles;
    }

    public Angles Union(Angles other) => new(Ranges.Union(other.Ranges));

    /// <summary>
    /// A warning that names the likely mistake and how to mend it, or none if the angles are in range.
    /// </summary>
    public IReadOnlyList<string> Warnings(PointColumns columns)
    {
        if (AreInRange)
        {
            return [];
        }

        var (r, theta, phi) = (columns.Fields[0].Name, columns.Fields[1].Name, columns.Fields[2].Name);
        var fact = Theta.IsWithin(0, Math.PI)
            ? $"Column '{phi}' is read as phi, an angle in radians, but it holds values {Phi}."
            : $"Column '{theta}' is read as theta, the angle from the pole in radians from 0 to π, "
                + $"but it holds values {Theta}.";
        return [$"{fact} Places and distances are therefore wrong. {Diagnose(r, theta, phi)}"];
    }

    private string Diagnose(string r, string theta, string phi)
    {
        var mayBeRadians =
            Theta.IsWithin(-Math.Tau, Math.Tau)
            && Phi.IsWithin(-Math.Tau, Math.Tau)
            && (Theta.IsPolar(Math.PI) || Phi.IsPolar(Math.PI));
        var halfTurn = mayBeRadians ? Math.PI : 180;
        if (Theta.IsPolar(halfTurn) || !Phi.IsPolar(halfTurn))
        {
            return Conversion(Theta, theta, phi, mayBeRadians)!;
        }

        var swap = $"The two angles seem to be swapped, so name the columns as {r},{phi},{theta}.";
        return Conversion(Phi, phi, theta, mayBeRadians) is { } conversion ? $"{swap} {conversion}" : swap;
    }

    /// <summary>Says how to turn the angles into theta and phi, or null if they are that already.</summary>
    private static string? Conversion(Interval polarRange, string polar, string azimuth, bool areRadians)
    {
        var isDeclination = polarRange.Min < -Tolerance;
        if (areRadians)
        {
            return isDeclination
                ? $"'{polar}' looks like a declination or latitude, where a colatitude is needed. "
                    + $"Use a column that holds pi() / 2 - {polar}."
                : null;
        }

        if (isDeclination)
        {
            return $"The angles look like degrees, and '{polar}' like a declination or latitude, where a colatitude "
                + $"is needed. Use columns that hold radians(90 - {polar}) and radians({azimuth}).";
        }

        // Up to 90 degrees, nothing tells an angle from the pole from a declination in the northern sky.
        var alternative =
            polarRange.Max <= 90 ? $" If '{polar}' is a declination or latitude, use radians(90 - {polar})." : "";
        return $"The angles look like degrees. Use columns that hold radians({polar}) and radians({azimuth})."
            + alternative;
    }

    /// <summary>
    /// The range that a column's statistics prove it to reach. A column that may hold NaN has no maximum.
    /// </summary>
    private static Interval KnownRange(ColumnStatistics[] statistics, PointColumns columns, int column)
    {
        var (bounds, type) = (statistics[columns.Positions[column]], columns.Fields[column].DataType);
        var (min, max) = (Extent.AsDouble(bounds.Min, type), Extent.AsDouble(bounds.Max, type));
        return new Interval(min ?? max ?? double.PositiveInfinity, max ?? min ?? double.NegativeInfinity);
    }

    private readonly record struct Interval(double Min, double Max)
    {
        public bool IsWithin(double low, double high) => Min >= low - Tolerance && Max <= high + Tolerance;

        /// <summary>Whether the values could be angles from the pole, or from the equator.</summary>
        public bool IsPolar(double halfTurn) => IsWithin(0, halfTurn) || IsWithin(-halfTurn / 2, halfTurn / 2);

        public override string ToString() => $"from {DoubleText.Brief(Min)} to {DoubleText.Brief(Max)}";
    }
}
