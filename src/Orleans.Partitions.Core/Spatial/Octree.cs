using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Spatial;

/// <summary>An octree in one array, rebuilt from its leaves.</summary>
internal sealed class Octree : ICellFinder
{
    private readonly List<Node> _nodes = [];

    /// <param name="top">The cell that the leaves fill.</param>
    /// <param name="leaves">Their texts.</param>
    public Octree(OctreeCell top, IReadOnlyList<string> leaves)
    {
        List<OctreeCell> inner = [];
        for (var leaf = 0; leaf < leaves.Count; leaf++)
        {
            var (parent, child) = (-1, 0);
            foreach (var step in OctreeCell.Steps(leaves[leaf][top.Text.Length..]))
            {
                // The top is node 0 and no one's child, so a link of 0 is one that is yet to be made.
                var node = parent < 0 ? 0 : Link(parent, child);
                if (node == 0 && (parent >= 0 || _nodes.Count == 0))
                {
                    var cell = parent < 0 ? top : inner[parent].Child(child);
                    inner.Add(cell = step.Frame is null ? cell : cell.Reframe(Box.Parse(step.Frame)));
                    _nodes.Add(new Node { X = cell.Centre(0), Y = cell.Centre(1), Z = cell.Centre(2) });
                    node = _nodes.Count - 1;
                    if (parent >= 0)
                    {
                        Link(parent, child) = node;
                    }
                }

                (parent, child) = (node, step.Child);
            }

            if (parent >= 0)
            {
                Link(parent, child) = ~leaf;
            }
        }

        if (_nodes.Exists(node => ((ReadOnlySpan<int>)node.Links).Contains(0)))
        {
            throw new TableDamagedException("The table's octree lacks a cell. Restore its log, or repartition it by another scheme.");
        }
    }

    public void Find(Points points, Span<int> cells)
    {
        ReadOnlySpan<Node> nodes = CollectionsMarshal.AsSpan(_nodes);
        ReadOnlySpan<double> x = points[0], y = points[1], z = points[2];
        var start = nodes.IsEmpty ? ~0 : 0;
        for (var row = 0; row < x.Length; row++)
        {
            var at = start;
            while (at >= 0)
            {
                ref readonly var node = ref nodes[at];
                at = node.Links[OctreeCell.ChildAt(x[row], y[row], z[row], node.X, node.Y, node.Z)];
            }

            cells[row] = ~at;
        }
    }

    private ref int Link(int node, int child) => ref CollectionsMarshal.AsSpan(_nodes)[node].Links[child];

    private struct Node
    {
        public double X, Y, Z;

        /// <summary>Each child's node, or the complement of its number if it is a leaf.</summary>
        public Links Links;
    }

    [InlineArray(OctreeCell.Children)]
    private struct Links
    {
        private int _first;
    }
}
