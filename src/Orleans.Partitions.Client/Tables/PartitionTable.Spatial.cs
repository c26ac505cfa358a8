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
        return Result(NearestPlan.Of(table, new Point(x, y, z), k, options));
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
        return Result(CrossMatchPlan.Of(tables.Left, tables.Right, radius, options));
    }
}
