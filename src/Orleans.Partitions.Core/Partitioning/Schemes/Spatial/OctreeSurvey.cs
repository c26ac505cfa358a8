using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Cuts an octree's cell until no leaf has too many rows, unless they coincide. Each pass counts the rows several
/// levels below every cell that is still too full, and keeps the cuts that prove to be needed. One survey divides one
/// cell.
/// </summary>
/// <param name="root">The tree's root.</param>
/// <param name="points">The cell's rows.</param>
/// <param name="maxRows">The most rows in a leaf.</param>
/// <param name="minDepth">The depth down to which every cell is cut, whatever it holds.</param>
internal sealed class OctreeSurvey(OctreeShape root, PointPasses points, long maxRows, int minDepth)
{
    /// <summary>The most cells that all the grids of one pass have together.</summary>
    private const int MostGridCells = 1 << 18;

    private readonly List<PlannedCell> _leaves = [];
    private readonly List<FullCell> _full = [];

    public async Task<IReadOnlyList<PlannedCell>> DivideAsync(string cell, OctreeShape shape, long rows, Box bounds)
    {
        Classify(cell, shape, new CountedBox(rows, bounds), grid: []);
        while (_full.Count > 0 && _leaves.Count + _full.Count <= Limits.Partitions)
        {
            var surveyed = _full.ToList();
            var grids = surveyed.ConvertAll(GridFor);
            var finder = new OctreeFinder(root, surveyed.ConvertAll(full => full.Cell));
            await points.RunAsync(finder, (batch, cells) => Count(batch, cells, grids));
            _full.Clear();
            foreach (var (full, grid) in surveyed.Zip(grids))
            {
                Divide(full.Cell, full.Shape, full.Cut, grid.Cells);
            }
        }

        return [.. _leaves, .. _full.Select(full => new PlannedCell(full.Cell, full.Rows))];
    }

    private static void Count(Points batch, int[] cells, List<OctreeGrid> grids)
    {
        var x = batch[0];
        var y = batch[1];
        var z = batch[2];
        for (var row = 0; row < batch.Count; row++)
        {
            if (cells[row] < grids.Count)
            {
                grids[cells[row]].Add(x[row], y[row], z[row]);
            }
        }
    }

    /// <summary>A grid with one level more than evenly spread rows would need, as far as memory allows.</summary>
    private OctreeGrid GridFor(FullCell full)
    {
        var wanted = (int)long.Log2(full.Rows / maxRows) / 3 + 2;
        var allowed = int.Log2(MostGridCells / _full.Count) / 3;
        return new OctreeGrid(full.Shape.Reframed(full.Cut).Frame, Math.Max(1, Math.Min(allowed, wanted)));
    }

    /// <summary>
    /// Makes the cell a leaf, or divides it by the counts in its part of the grid, or leaves it for the next pass.
    /// </summary>
    private void Classify(string cell, OctreeShape shape, CountedBox contents, ReadOnlySpan<CountedBox> grid)
    {
        var isShallow = TreeCell.Depth(cell) < minDepth;
        if (!isShallow && (contents.Rows <= maxRows || contents.Bounds.IsPoint))
        {
            _leaves.Add(new PlannedCell(cell, contents.Rows, IsIndivisible: contents.Rows > maxRows));
            return;
        }

        // The grid's counts are of no use if the cell needs a new frame.
        var cut = isShallow ? null : shape.CutFor(contents.Bounds);
        if (cut is null && grid.Length >= OctreeShape.Children)
        {
            Divide(cell, shape, cut, grid);
        }
        else
        {
            _full.Add(new FullCell(cell, shape, cut, contents.Rows));
        }
    }

    private void Divide(string cell, OctreeShape shape, string? cut, ReadOnlySpan<CountedBox> grid)
    {
        var cellsEach = grid.Length / OctreeShape.Children;
        for (var child = 0; child < OctreeShape.Children; child++)
        {
            var below = grid.Slice(child * cellsEach, cellsEach);
            Classify(TreeCell.Child(cell, cut, child), shape.Child(cut, child), CountedBox.Sum(below), below);
        }
    }

    /// <summary>A cell that must be divided by that cut, once a pass has counted the rows below it.</summary>
    private sealed record FullCell(string Cell, OctreeShape Shape, string? Cut, long Rows);
}
