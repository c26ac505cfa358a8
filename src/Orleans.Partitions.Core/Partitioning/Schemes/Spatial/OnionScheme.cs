using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Shells around the origin. Each holds its inner edge, and the last has no outer edge.</summary>
internal static class OnionScheme
{
    public static Scheme Create(SchemeSpec spec)
    {
        var key = spec.Key();
        var place = PointColumns.InSpace(spec.Schema, key.Columns, spec.Options.Coordinates);
        var splitter = new ShellSplitter(place);
        return new Scheme(spec.Name, key)
        {
            Coordinates = place.System,
            Routing = new PointRouting(place, listed => new ShellFinder(listed), ShellGeometry.Encloses),
            PlanAsync = splitter.PlanAsync,
            Splitter = splitter,
            Cells = new IntervalCells(),
            Space = new ShellGeometry(place),
            Describe = ShellGeometry.Describe,
            Advice = new SchemeAdvice { BetterForSkew = "kdtree" },
        };
    }

    private sealed class ShellFinder(IReadOnlyList<string> shells) : ICellFinder
    {
        private readonly double[] _edges = [.. shells.Skip(1).Select(ShellGeometry.InnerEdge)];

        public void Find(Points points, Span<int> cells)
        {
            var distances = points.FromOrigin;
            for (var row = 0; row < distances.Length; row++)
            {
                var found = _edges.AsSpan().BinarySearch(distances[row]);
                cells[row] = found >= 0 ? found + 1 : ~found;
            }
        }
    }
}
