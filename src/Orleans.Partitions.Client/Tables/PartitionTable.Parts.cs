using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<TableParts> PartsAsync(long? version, CancellationToken cancellationToken)
    {
        var options = new ReadOptions { Version = version };
        var table = await PinAsync(options, cancellationToken).ConfigureAwait(false);
        var parts = table
            .Partitions.Select(partition => (IReadOnlyList<FileGroup>)[partition])
            .Append(table.Pending)
            .Index()
            .Where(part => part.Item.Any(group => group.Rows > 0))
            .Select(part => (part.Index, Read(part.Item)));
        return new TableParts(Result(ReadPlans.Read(table, options)), parts, table.Manifest.PendingRows);

        RowSource Read(IReadOnlyList<FileGroup> groups)
        {
            List<QueryTask> tasks =
            [
                .. groups.Select(group =>
                    table.Task(group.Owner, table.Scan(group.Files, Enumerable.Range(0, table.Schema.FieldsList.Count)))
                ),
            ];
            return Result(
                QueryPlan.Of("one partition is read", table.Schema, [table], Pace.InOrder, (_, _) =>
                    Task.FromResult(tasks)
                )
            );
        }
    }
}
