using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>To the bucket of the cell that a table's layout gives the keys.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-layout")]
internal sealed record ByLayout(int[] Keys, RoutePlan Routing, Schema TableSchema, CellBuckets Cells) : Dealing
{
    public override int Buckets => Cells.Count;

    public override BatchPartitioner Start(ITaskContext context)
    {
        var router = Routing.Open(TableSchema).CreateRouter(context.Partitioners);
        var bucketOfSlot = new List<int>();
        return (batch, buckets) =>
        {
            var regions = router.Route(batch.Pick(Keys), batch.Length, firstRow: 0, buckets);
            bucketOfSlot.AddRange(regions.Skip(bucketOfSlot.Count).Select(region => Cells[region.Cell]).ToList());
            foreach (ref var slot in buckets)
            {
                slot = bucketOfSlot[slot];
            }
        };
    }
}
