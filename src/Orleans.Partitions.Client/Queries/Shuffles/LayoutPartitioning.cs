using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Shuffles;

/// <summary>
/// Routes each row through a table's layout, and sends it to the bucket of the cell that it falls in.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.by-layout")]
internal sealed record LayoutPartitioning(int[] Keys, RoutePlan Routing, Schema TableSchema, CellBuckets Cells)
    : ShufflePartitioning
{
    public override int BucketCount => Cells.Count;

    public override BatchPartitioner CreatePartitioner(ITaskContext context)
    {
        var router = Routing.Open(TableSchema).CreateRouter(context.Partitioners);
        var bucketOfSlot = new List<int>();
        return (batch, buckets) =>
        {
            // The router writes a slot for each row, and returns the region of each slot. It adds slots as it meets new
            // cells, so only those are looked up.
            var regions = router.Route(batch.Pick(Keys), batch.Length, firstRow: 0, buckets);
            bucketOfSlot.AddRange(regions.Skip(bucketOfSlot.Count).Select(region => Cells[region.Cell]).ToList());
            foreach (ref var slot in buckets)
            {
                slot = bucketOfSlot[slot];
            }
        };
    }
}
