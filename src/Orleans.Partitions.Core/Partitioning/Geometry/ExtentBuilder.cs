using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>Measures how far the rows of one file reach.</summary>
/// <param name="place">The columns that give each row its place.</param>
/// <param name="isRadial">Also measures distances from the origin, since a box says little about a shell.</param>
internal sealed class ExtentBuilder(PointColumns place, bool isRadial)
{
    private Extent _extent = Extent.Nothing(place.Axes);
    private Angles _angles = Angles.Unknown;

    public void Add(IReadOnlyList<IArrowArray> keys)
    {
        using var points = place.Read(keys);
        _extent = _extent.Union(Extent.Of(points, isRadial));
        _angles = _angles.Union(Angles.Of(points));
    }

    /// <summary>The text of the file's <see cref="Table.DataFile.Extent"/>.</summary>
    /// <remarks>Angles that are out of range are added, because the log has no statistics for late columns.</remarks>
    public string Finish() => _angles.AreInRange ? _extent.Record(place) : $"{_extent.Record(place)};{_angles.Ranges}";

    /// <summary>The extent around all those that files recorded for these columns.</summary>
    public static Extent UnionOf(IEnumerable<string?> extents, PointColumns place) =>
        extents
            .Select(text => Extent.Recorded(text, place))
            .OfType<Extent>()
            .Aggregate(Extent.Nothing(place.Axes), (all, one) => all.Union(one));
}
