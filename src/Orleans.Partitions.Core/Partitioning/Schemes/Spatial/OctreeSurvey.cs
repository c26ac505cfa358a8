using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Cuts an octree's cell until no leaf has too many rows, unless they coincide. Each pass counts the rows several levels
/// below every cell that is still too full, and keeps the cuts that prove to be needed. One survey divides one cell.
/// </summary>
/// <param name="root">The tree's root.</param>
/// <param name="points">The cell's rows.</param>
/// <param name="maxRows">The most rows in a leaf.</param>
/// <param name="minDepth">The depth down to which every cell is cut, whatever it holds.</param>
internal sealed class OctreeSurvey(OctreeShape root, PointPasses points, long maxRows, int minDepth)
{
    private const int AllTallies = 1 << 18;

    private readonly List<PlannedCell> _leaves = [];
    private readonly List<(string Cell, OctreeShape Shape, string? Cut, long Rows)> _full = [];

    public async Task<IReadOnlyList<PlannedCell>> DivideAsync(string cell, OctreeShape shape, long rows, Box bounds)
    {
        Place(cell, shape, new Tally(rows, bounds), []);
        while (_full.Count > 0 && _leaves.Count + _full.Count <= Limits.Partitions)
        {
            var full = _full.ToList();
            var grids = full.ConvertAll(open => new OctreeGrid(open.Shape.Reframed(open.Cut).Frame, Levels(open.Rows)));
            await points.RunAsync(new OctreeFinder(root, [.. full.Select(open => open.Cell)]), (batch, cells) =>
                Count(batch, cells, grids)
            );
            _full.Clear();
            foreach (var (open, grid) in full.Zip(grids))
            {
                Divide(open.Cell, open.Shape, open.Cut, grid.Tallies);
            }
        }

        return [.. _leaves, .. _full.Select(open => new PlannedCell(open.Cell, open.Rows))];
    }

    private static void Count(Points batch, int[] cells, List<OctreeGrid> grids)
    {
        ReadOnlySpan<double> x = batch[0],
            y = batch[1],
            z = batch[2];
        for (var row = 0; row < batch.Count; row++)
        {
            if (cells[row] < grids.Count)
            {
                grids[cells[row]].Add(x[row], y[row], z[row]);
            }
        }
    }

    // One more than even rows would need, as far as memory allows.
    private int Levels(long rows) =>
        Math.Max(1, Math.Min(int.Log2(AllTallies / _full.Count) / 3, (int)long.Log2(rows / maxRows) / 3 + 2));

    private void Place(string cell, OctreeShape shape, Tally tally, ReadOnlySpan<Tally> below)
    {
        var isShallow = TreeCell.Depth(cell) < minDepth;
        if (!isShallow && (tally.Rows <= maxRows || tally.Bounds.IsPoint))
        {
            _leaves.Add(new PlannedCell(cell, tally.Rows, IsIndivisible: tally.Rows > maxRows));
            return;
        }

        var cut = isShallow ? null : shape.CutFor(tally.Bounds);
        if (cut is null && below.Length >= OctreeShape.Children)
        {
            Divide(cell, shape, cut, below);
        }
        else
        {
            _full.Add((cell, shape, cut, tally.Rows));
        }
    }

    private void Divide(string cell, OctreeShape shape, string? cut, ReadOnlySpan<Tally> tallies)
    {
        var share = tallies.Length / OctreeShape.Children;
        for (var child = 0; child < OctreeShape.Children; child++)
        {
            var below = tallies.Slice(child * share, share);
            Place(TreeCell.Child(cell, cut, child), shape.Child(cut, child), Tally.Sum(below), below);
        }
    }
}
