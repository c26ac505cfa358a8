using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>
/// Plans a sorted read of files that are in that order already. Files whose keys overlap are merged by one task, and
/// the tasks are read in turn. So a table whose files follow one another, as days do, has few open at a time.
/// </summary>
internal static class MergePlan
{
    /// <summary>Null unless most of the rows are in files that record the read's order.</summary>
    public static QueryPlan? TryOf(ReadSpec read)
    {
        var table = read.Table;
        var order = new SortOrder(SortKey.Of([.. read.Scan.KeyColumns], read.Descending), table.Schema);
        var files = table.Partitions.Concat(table.Pending).SelectMany(group => group.Files).ToList();
        var unsorted = files.FindAll(file => !order.HoldsFor(file));
        if (2 * unsorted.Sum(file => file.Rows) >= table.Rows)
        {
            return null;
        }

        var others = Units.Count(unsorted.Count, "other file");
        var description =
            unsorted.Count == 0
                ? "the files are in this order already, so they are merged"
                : $"the files that are in this order are merged, after sorting the rows of {others}";
        var groups = new FileRanges(files, order, table.Layout).OverlappingGroups(table.IsFiltered ? null : read.Limit);
        var tasks = QueryTable.CombineSmall(groups, group => group.Sum(file => file.Bytes)).Select(TaskOf);
        return QueryPlan.OfTasks(description, read.Schema, table, read.TaskOrder, tasks);

        QueryTask TaskOf(List<List<DataFile>> neighbours)
        {
            var rows = new Union(read.Scan.Schema, [.. neighbours.Select(Merge)]);
            var owner = new PartitionId(neighbours[0][0].Region);
            return table.Task(owner, read.KeepResultColumns(new Slice(rows, Skip: 0, read.Limit)));
        }

        Operator Merge(List<DataFile> group) =>
            new MergeFiles(
                table.Scan(group.Where(order.HoldsFor), read.Scan.Columns),
                table.Scan(group.Where(file => !order.HoldsFor(file)), read.Scan.Columns),
                read.Scan.Keys,
                read.Descending,
                read.Limit
            );
    }
}
