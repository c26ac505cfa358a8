using System.Globalization;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>The geometry of a k-d tree's cell. A point on a cut goes to the upper side.</summary>
/// <remarks>
/// A cut is spelt <c>axis:value</c>, or <c>axis~value</c> if <see cref="KdHeadroom"/> made it ahead of the rows.
/// </remarks>
internal sealed record KdShape(Box Region) : ITreeShape<KdShape>
{
    public static int Children => 2;

    public static string Cut(int axis, double at, bool isAhead = false) =>
        string.Create(CultureInfo.InvariantCulture, $"{axis}{(isAhead ? '~' : ':')}{DoubleText.Format(at)}");

    public static bool IsAhead(string? cut) => cut![1] == '~';

    public static (int Axis, double At) Parse(string? cut) =>
        (cut![0] - '0', double.Parse(cut.AsSpan(2), CultureInfo.InvariantCulture));

    public KdShape Child(string? cut, int child)
    {
        var (axis, at) = Parse(cut);
        return new KdShape(
            child == 0 ? Region.With(axis, Region.Low[axis], at) : Region.With(axis, at, Region.High[axis])
        );
    }
}
