using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>Measures how far the rows of one file reach.</summary>
/// <param name="place">The columns that give each row its place.</param>
/// <param name="isRadial">Also measures distances from the origin, since a box says little about a shell.</param>
internal sealed class ExtentBuilder(PointColumns place, bool isRadial) : Schemes.IExtentBuilder
{
    private Extent _extent = Extent.Nothing(place.Axes);

    public void Add(IReadOnlyList<IArrowArray> keys, int rows)
    {
        using var points = place.Read(keys);
        _extent = _extent.Union(Extent.Of(points, isRadial));
    }

    /// <summary>The text of the file's <see cref="Table.DataFile.Extent"/>.</summary>
    public string Finish() => _extent.Record(place);

    /// <summary>The extent around all those that files recorded for these columns.</summary>
    public static Extent UnionOf(IEnumerable<string?> extents, PointColumns place) =>
        extents
            .Select(text => Extent.Recorded(text, place))
            .OfType<Extent>()
            .Aggregate(Extent.Nothing(place.Axes), (all, one) => all.Union(one));
}
