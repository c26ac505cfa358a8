using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cuts a k-d tree's cell at the medians of its rows.</summary>
internal sealed class KdSplitter(PointColumns place, TreeCells<KdShape> cells) : ICellSplitter
{
    public async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var points = new PointPasses(request.Keys, place, cancellationToken);
        return new CellPlan(await MedianSurvey.DivideAsync(TreeCell.Root, request.Count ?? 1, request.MaxRows, points));
    }

    public async Task<IReadOnlyList<PlannedCell>> SplitAsync(SplitRequest request, CancellationToken cancellationToken)
    {
        var points = new PointPasses(request.Keys, place, cancellationToken);
        var cell = request.Cell;
        List<PlannedCell> ahead = [];
        if (KdHeadroom.IsDue(cell, request.CellCount))
        {
            // Empty cells are cut off for the rows to come, and the cell that remains is then divided as usual.
            var (_, bounds) = await points.MeasureAsync();
            (cell, ahead) = KdHeadroom.Reserve(cell, cells.ShapeOf(cell), bounds, request.CellCount);
        }

        return [.. await MedianSurvey.DivideAsync(cell, count: 1, request.MaxRows, points), .. ahead];
    }
}
