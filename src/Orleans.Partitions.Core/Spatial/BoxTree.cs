using System.Runtime.CompilerServices;
using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Spatial;

/// <summary>
/// A binary tree of cuts, rebuilt from the boxes that the cuts left. So a cell need spell only its box, however many splits
/// made it, and the tree is as balanced as the boxes allow.
/// </summary>
internal sealed class BoxTree : ICellFinder
{
    private const int BlockRows = 256;

    // Each link is a node, or the complement of a box's number.
    private readonly int[] _links;
    private readonly (int Axis, double At)[] _cuts;
    private readonly int[] _order;
    private readonly int[] _depths;

    public BoxTree(IReadOnlyList<Box> boxes)
    {
        _links = new int[2 * boxes.Count - 1];
        _cuts = new (int, double)[boxes.Count - 1];
        _order = [.. Enumerable.Range(0, boxes.Count)];
        _depths = new int[boxes.Count];
        var lows = new double[boxes.Count];
        var nodes = 0;
        var unbuilt = new Stack<(int Link, int Start, int End, int Depth)>([(0, 0, boxes.Count, 0)]);
        while (unbuilt.TryPop(out var next))
        {
            var (link, start, end, depth) = next;
            if (end - start == 1)
            {
                (_links[link], _depths[_order[start]]) = (~_order[start], depth);
                continue;
            }

            var (axis, below) = Divide(boxes, _order.AsSpan(start..end), lows.AsSpan(start..end), depth);
            (_links[link], _cuts[nodes]) = (nodes, (axis, lows[start + below]));
            unbuilt.Push((2 * nodes + 2, start + below, end, depth + 1));
            unbuilt.Push((2 * nodes + 1, start, start + below, depth + 1));
            nodes++;
        }
    }

    /// <summary>The boxes' numbers from left to right.</summary>
    public IReadOnlyList<int> Order => _order;

    /// <summary>The pairs of boxes that one cut parts.</summary>
    public IEnumerable<(int Lower, int Upper)> Siblings => Enumerable.Range(0, _cuts.Length)
        .Select(node => (Lower: ~_links[2 * node + 1], Upper: ~_links[2 * node + 2]))
        .Where(pair => pair is { Lower: >= 0, Upper: >= 0 });

    public int DepthOf(int box) => _depths[box];

    public void Find(Points points, Span<int> cells)
    {
        // A block descends a level at a time, so that no row waits for its own last step.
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

    /// <summary>Sorts the boxes along the axis whose cut is the most even. Of equals, the axes take turns by depth.</summary>
    private static (int Axis, int Below) Divide(IReadOnlyList<Box> boxes, Span<int> members, Span<double> lows, int depth)
    {
        var axes = boxes[0].Axes;
        var (bestAxis, bestBelow) = (-1, 0);
        for (var turn = 0; turn < axes; turn++)
        {
            var axis = (depth + turn) % axes;
            Sort(boxes, members, lows, axis);
            var reach = double.NegativeInfinity;
            for (var below = 1; below < members.Length; below++)
            {
                reach = Math.Max(reach, boxes[members[below - 1]].High[axis]);
                if (reach <= lows[below] && Math.Abs(2 * below - members.Length) < Math.Abs(2 * bestBelow - members.Length))
                {
                    (bestAxis, bestBelow) = (axis, below);
                }
            }

            if (bestAxis == axis && Math.Abs(2 * bestBelow - members.Length) <= 1)
            {
                return (bestAxis, bestBelow);
            }
        }

        if (bestAxis < 0)
        {
            throw new TableDamagedException("The cells of the table's layout overlap. Restore its log, or repartition it by another scheme.");
        }

        Sort(boxes, members, lows, bestAxis);
        return (bestAxis, bestBelow);
    }

    private static void Sort(IReadOnlyList<Box> boxes, Span<int> members, Span<double> lows, int axis)
    {
        for (var index = 0; index < members.Length; index++)
        {
            lows[index] = boxes[members[index]].Low[axis];
        }

        lows.Sort(members);
    }

    private void Descend(ReadOnlySpan<double> block, Span<int> at)
    {
        for (var row = 0; row < at.Length; row++)
        {
            if (at[row] is >= 0 and var node)
            {
                var (axis, cut) = _cuts[node];
                at[row] = _links[2 * node + 1 + Unsafe.BitCast<bool, byte>(block[axis * at.Length + row] >= cut)];
            }
        }
    }
}
