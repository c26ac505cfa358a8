using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cuts space into octants, and numbers the cells as spark3D does: the shallow ones first.</summary>
/// <remarks>
/// The scheme's settings are the root's frame. The user gives it, or planning takes the rows' bounds.
/// </remarks>
internal static class OctreeScheme
{
    public static Scheme Create(SchemeSpec spec)
    {
        var key = spec.Key();
        var place = PointColumns.InSpace(spec.Schema, key.Columns, spec.Options.Coordinates);
        var frame = spec.Settings is { } stored ? Box.Parse(stored) : GivenFrame(spec.Options.Box);
        var cells = new TreeCells<OctreeShape>(OctreeShape.Root(frame ?? Box.Cube(3, 0, 1)), isShallowFirst: true);
        var geometry = new BoxGeometry(place, cells.BoxOf);
        var splitter = new OctreeSplitter(place, cells, frame);
        return new Scheme(spec.Name, key)
        {
            Settings = frame?.ToString(),
            Coordinates = place.System,
            Routing = new PointRouting(place, listed => new OctreeFinder(cells.Root, listed), geometry.Encloses),
            PlanAsync = splitter.PlanAsync,
            Splitter = splitter,
            Cells = cells,
            Space = geometry,
            Describe = geometry.Describe,
            Advice = new SchemeAdvice { BetterForSkew = "kdtree" },
        };
    }

    private static Box? GivenFrame(IReadOnlyList<double>? given)
    {
        if (given is null)
        {
            return null;
        }

        double[] corners = [.. given];
        if (corners.Length == 6 && corners.All(double.IsFinite) && Box.Of(corners) is { IsEmpty: false } box)
        {
            return box;
        }

        throw new InvalidOptionException(
            $"The box {DoubleText.Format(corners)} must be six finite numbers, with the low corner first. "
                + "Write x0,y0,z0,x1,y1,z1."
        );
    }
}
