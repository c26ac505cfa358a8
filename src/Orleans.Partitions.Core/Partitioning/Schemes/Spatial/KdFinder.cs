using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Finds each point's leaf by descending a k-d tree.</summary>
internal sealed class KdFinder : ICellFinder
{
    private const int BlockRows = 256;

    private readonly int[] _links;
    private readonly (int Axis, double At)[] _cuts;

    public KdFinder(IReadOnlyList<string> leaves)
    {
        List<(int, double)> cuts = [];
        _links = TreeLinks.Build(leaves, KdShape.Children, (_, _, cut) => cuts.Add(KdShape.Parse(cut)));
        _cuts = [.. cuts];
    }

    public void Find(Points points, Span<int> cells)
    {
        // A whole block of rows descends one level at a time. The rows' steps do not depend on one another, so the
        // processor can overlap them.
        Span<double> block = stackalloc double[BlockRows * points.Axes];
        for (var start = 0; start < points.Count; start += BlockRows)
        {
            var at = cells.Slice(start, Math.Min(BlockRows, points.Count - start));
            points.CopyTo(block, start, at.Length);
            at.Fill(_links[0]);
            while (at.ContainsAnyInRange(0, int.MaxValue))
            {
                Descend(block, at);
            }

            foreach (ref var link in at)
            {
                link = ~link;
            }
        }
    }

    private void Descend(ReadOnlySpan<double> block, Span<int> at)
    {
        var (links, cuts) = (_links, _cuts);
        for (var row = 0; row < at.Length; row++)
        {
            if (at[row] is >= 0 and var node)
            {
                var (axis, cut) = cuts[node];
                at[row] = links[1 + 2 * node + Unsafe.BitCast<bool, byte>(block[axis * at.Length + row] >= cut)];
            }
        }
    }
}
