using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<QueryResult> NearestAsync(
        double x,
        double y,
        double z,
        int k,
        NearestOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new NearestOptions();
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);
        var plan = NearestPlan.Of(table, new Point(x, y, z), k, options);
        var columns = SpatialColumnSet.Of(table.View, options.SpatialColumns, options.Coordinates);
        return Result(
            await WithWarningsAsync(plan, [new(table.View, columns)], cancellationToken).ConfigureAwait(false)
        );
    }

    public async Task<QueryResult> CrossMatchAsync(
        IPartitionTable right,
        double radius,
        CrossMatchOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new CrossMatchOptions();
        var tables = await PinBothAsync(right, options, cancellationToken).ConfigureAwait(false);
        var plan = CrossMatchPlan.Of(tables.Left, tables.Right, radius, options);
        var columns = CrossMatchPlan.ColumnsOf(tables.Left, tables.Right, options);
        PlacedTable[] placed = [new(tables.Left.View, columns.Left), new(tables.Right.View, columns.Right)];
        return Result(await WithWarningsAsync(plan, placed, cancellationToken).ConfigureAwait(false));
    }

    /// <summary>Plans a read, which may have a window.</summary>
    private Task<QueryPlan> PlanReadAsync(QueryTable table, ReadOptions options, CancellationToken cancellationToken)
    {
        PlacedTable[] placed = table.WindowColumns is { } columns ? [new(table.View, columns)] : [];
        return WithWarningsAsync(ReadPlans.Read(table, options), placed, cancellationToken);
    }

    /// <summary>Adds the warnings that the tables' coordinates draw.</summary>
    private async Task<QueryPlan> WithWarningsAsync(
        QueryPlan plan,
        PlacedTable[] tables,
        CancellationToken cancellationToken
    )
    {
        foreach (var table in tables)
        {
            var warnings = await table.WarningsAsync(Result, cancellationToken).ConfigureAwait(false);
            plan = plan with { Warnings = [.. plan.Warnings.Union(warnings)] };
        }

        return plan;
    }
}
