using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cuts an octree's cell into octants, and those again until each has few enough rows.</summary>
/// <param name="place">The columns that give each row its place.</param>
/// <param name="cells">The tree.</param>
/// <param name="frame">The root's frame, or null if planning is to choose it.</param>
internal sealed class OctreeSplitter(PointColumns place, TreeCells<OctreeShape> cells, Box? frame) : ICellSplitter
{
    public async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        // The count is rounded down to a power of eight.
        var depth = int.Log2(request.Count ?? 1) / 3;
        if (frame is not null && request.MaxRows is null)
        {
            return CellPlan.Of(FullTree(depth));
        }

        var points = new PointPasses(request.Keys, place, cancellationToken);
        var (rows, bounds) = await points.MeasureAsync();
        var framesRows = frame is null && rows > 0;
        var settings = framesRows ? bounds.ToString() : null;
        if (request.MaxRows is not { } maxRows)
        {
            return CellPlan.Of(FullTree(depth)) with { Settings = settings };
        }

        var root = framesRows ? OctreeShape.Root(bounds) : cells.Root;
        var survey = new OctreeSurvey(root, points, maxRows, depth);
        return new CellPlan(await survey.DivideAsync(TreeCell.Root, root, rows, bounds)) { Settings = settings };
    }

    public async Task<IReadOnlyList<PlannedCell>> SplitAsync(SplitRequest request, CancellationToken cancellationToken)
    {
        var points = new PointPasses(request.Keys, place, cancellationToken);
        var (rows, bounds) = await points.MeasureAsync();
        var survey = new OctreeSurvey(cells.Root, points, request.MaxRows, minDepth: 0);
        return await survey.DivideAsync(request.Cell, cells.ShapeOf(request.Cell), rows, bounds);
    }

    private static IEnumerable<string> FullTree(int depth) =>
        depth == 0 ? [TreeCell.Root] : FullTree(depth - 1).SelectMany(Octants);

    private static IEnumerable<string> Octants(string cell) =>
        Enumerable.Range(0, OctreeShape.Children).Select(octant => TreeCell.Child(cell, cut: null, octant));
}
