using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cuts shells: to equal thickness under a count, and at the rows' median distances under a band.</summary>
internal sealed class ShellSplitter(PointColumns place) : ICellSplitter
{
    public async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var distances = new PointPasses(request.Keys, place, cancellationToken) { IsRadial = true };
        if (request.Count is not { } count)
        {
            return new CellPlan(await DivideAsync(IntervalCells.Everything, request.MaxRows, distances));
        }

        // spark3D's edges are these products, which can differ in the last bit from a division of each radius.
        var (_, bounds) = await distances.MeasureAsync();
        var thickness = bounds.High[0] / count;
        var edges = Enumerable.Range(1, count - 1).Select(shell => shell * thickness);
        return CellPlan.Of(ShellGeometry.Cut(IntervalCells.Everything, edges.Where(edge => edge > 0).Distinct()));
    }

    public Task<IReadOnlyList<PlannedCell>> SplitAsync(SplitRequest request, CancellationToken cancellationToken)
    {
        var distances = new PointPasses(request.Keys, place, cancellationToken) { IsRadial = true };
        return DivideAsync(request.Cell, request.MaxRows, distances);
    }

    /// <summary>
    /// Divides the rows as a k-d tree on one axis would. Only the tree's cuts are kept, so that any two neighbouring
    /// shells can merge later.
    /// </summary>
    private static async Task<IReadOnlyList<PlannedCell>> DivideAsync(string cell, long? maxRows, PointPasses distances)
    {
        var leaves = await MedianSurvey.DivideAsync(TreeCell.Root, count: 1, maxRows, distances);
        var shells = ShellGeometry.Cut(cell, leaves.Skip(1).Select(leaf => LowerEdge(leaf.Cell)));
        return [.. leaves.Zip(shells, (leaf, shell) => leaf with { Cell = shell })];
    }

    /// <summary>A leaf starts at the last cut on whose upper side it lies.</summary>
    private static double LowerEdge(string leaf)
    {
        var level = TreeCell.Path(leaf).LastIndexOf('1');
        return KdShape.Parse(TreeCell.Cuts(leaf)[level]).At;
    }
}
