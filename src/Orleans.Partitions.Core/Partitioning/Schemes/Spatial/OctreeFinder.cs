using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Finds each point's leaf by descending an octree.</summary>
internal sealed class OctreeFinder : ICellFinder
{
    private readonly int[] _links;
    private readonly Point[] _centres;

    public OctreeFinder(OctreeShape root, IReadOnlyList<string> leaves)
    {
        List<OctreeShape> nodes = [];
        _links = TreeLinks.Build(leaves, OctreeShape.Children, AddNode);
        _centres = [.. nodes.Select(node => node.Centre())];

        void AddNode(int parent, int child, string? cut)
        {
            var shape = parent < 0 ? root : nodes[parent].Child(cut: null, child);
            nodes.Add(shape.Reframed(cut));
        }
    }

    public void Find(Points points, Span<int> cells)
    {
        var x = points[0];
        var y = points[1];
        var z = points[2];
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
