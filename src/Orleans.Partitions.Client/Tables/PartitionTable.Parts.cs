using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<TableParts> PartsAsync(long? version, DateTimeOffset? asOf, CancellationToken cancellationToken)
    {
        var options = new ReadOptions { Version = version, AsOf = asOf };
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);

        // Where nothing can be placed, as in another engine's table, the parts follow the files.
        var canPlace = !table.Layout.IsBroken;
        var parts = (canPlace ? table.Partitions : table.Pending)
            .Select(partition => (IReadOnlyList<FileGroup>)[partition])
            .Append(canPlace ? table.Pending : [])
            .Index()
            .Where(part => part.Item.Any(group => group.Rows > 0))
            .Select(part => (part.Index, Read(part.Item)));
        var zone = table.Layout.Scheme.Underlying.Time?.Buckets.Zone;
        return new TableParts(
            Result(ReadPlans.Read(table, options)),
            parts,
            canPlace ? table.Manifest.PendingRows : 0,
            zone
        );

        RowSource Read(IReadOnlyList<FileGroup> groups)
        {
            var tasks = groups.Select(group => table.Task(group.Owner, table.Scan(group.Files, table.AllColumns)));
            return Result(QueryPlan.OfTasks("one partition is read", table.Schema, table, TaskOrder.InOrder, tasks));
        }
    }
}
