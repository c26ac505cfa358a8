using Apache.Arrow.Types;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cuts at the median of each column in turn, and numbers the cells from left to right.</summary>
internal static class KdTreeScheme
{
    private const int MostAxes = 8;

    public static Scheme Create(SchemeSpec spec)
    {
        var key = spec.Key();
        var place = PlaceOf(key, spec.Options.Coordinates);
        var cells = new TreeCells<KdShape>(new KdShape(Box.Everything(place.Axes)), isShallowFirst: false);
        var geometry = new BoxGeometry(place, cells.BoxOf);
        var splitter = new KdSplitter(place, cells);
        var isInSpace = place.Axes == 3 && !key.Types.Any(type => type is Date32Type or TimestampType);
        return new Scheme(spec.Name, key)
        {
            Coordinates = isInSpace ? place.System : null,
            Routing = new PointRouting(place, listed => new KdFinder(listed), geometry.Encloses),
            PlanAsync = splitter.PlanAsync,
            Splitter = splitter,
            Cells = cells,
            Space = geometry,
            Describe = geometry.Describe,
        };
    }

    /// <summary>A fourth column is one more axis, unless a coordinate system is given. Then it is a radius.</summary>
    private static PointColumns PlaceOf(SchemeKey key, CoordinateSystem? system)
    {
        if (system is not null)
        {
            return PointColumns.InSpace(key.Schema, key.Columns, system);
        }

        if (key.Columns.Count > MostAxes)
        {
            throw new InvalidOptionException(
                $"A kdtree takes at most {MostAxes} columns, not {key.Columns.Count}. "
                    + "Name those that queries filter on most."
            );
        }

        return PointColumns.OnAxes(key.Schema, key.Columns);
    }
}
