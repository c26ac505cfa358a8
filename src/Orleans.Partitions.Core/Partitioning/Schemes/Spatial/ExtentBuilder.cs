using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Measures how far a file's rows reach.</summary>
/// <param name="place">Their columns.</param>
/// <param name="isRadial">Also measures their distances from the origin, since a box says little of a shell.</param>
internal sealed class ExtentBuilder(PointColumns place, bool isRadial) : IExtentBuilder
{
    private Extent _extent = Extent.Nothing(place.Axes);

    public void Add(IReadOnlyList<IArrowArray> keys, int rows)
    {
        using var points = place.Read(keys);
        _extent = _extent.Union(Extent.Of(points, isRadial));
    }

    public string Finish() => _extent.Record(place);

    /// <summary>What the files recorded, together.</summary>
    public static Extent UnionOf(IEnumerable<string> extents, PointColumns place) =>
        extents
            .Select(text => Extent.Recorded(text, place))
            .OfType<Extent>()
            .Aggregate(Extent.Nothing(place.Axes), (all, one) => all.Union(one));
}
