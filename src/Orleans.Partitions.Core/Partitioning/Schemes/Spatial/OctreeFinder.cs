using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Descends an octree.</summary>
internal sealed class OctreeFinder : ICellFinder
{
    private readonly int[] _links;
    private readonly Point[] _centres;

    public OctreeFinder(OctreeShape root, IReadOnlyList<string> leaves)
    {
        List<OctreeShape> nodes = [];
        _links = TreeLinks.Build(leaves, OctreeShape.Children, (parent, child, cut) =>
            nodes.Add((parent < 0 ? root : nodes[parent].Child(null, child)).Reframed(cut))
        );
        _centres = [.. nodes.Select(node => node.Centre())];
    }

    public void Find(Points points, Span<int> cells)
    {
        ReadOnlySpan<double> x = points[0],
            y = points[1],
            z = points[2];
        var (links, centres) = (_links, _centres);
        for (var row = 0; row < x.Length; row++)
        {
            var at = links[0];
            while (at >= 0)
            {
                at = links[1 + OctreeShape.Children * at + OctreeShape.Octant(x[row], y[row], z[row], centres[at])];
            }

            cells[row] = ~at;
        }
    }
}
