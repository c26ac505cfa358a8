using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Plans a read of a table's rows, with a filter, a choice of columns, an order and a limit.</summary>
internal static class ReadPlans
{
    public static QueryPlan Read(QueryTable table, ReadOptions options)
    {
        var read = ReadSpec.Bind(table, options);
        var plan = options.Partition switch
        {
            { } index => OnePartition(read, index),
            null when read.IsSorted => SortPlan.Of(read, options),
            null => Unsorted(read),
        };

        // Each task applies the limit to its own rows, so the client must apply it again to all of them.
        var readsAllRows = !table.IsFiltered && options.Partition is null;
        return plan with
        {
            Rows = (run, cancellationToken) => Slice.OfAsync(plan.Rows(run, cancellationToken), skip: 0, read.Limit),
            RowCount = readsAllRows ? Math.Min(read.Limit, table.Manifest.Rows) : null,
        };
    }

    /// <summary>The files that such a read opens, unless a limit stops it first.</summary>
    public static IEnumerable<DataFile> Files(QueryTable table, ReadOptions options) =>
        options.Partition is { } index
            ? PartitionAt(table, index).Files.Concat(PendingFor(table, index))
            : table.TaskGroups().SelectMany(group => group.Files);

    private static QueryPlan Unsorted(ReadSpec read)
    {
        var table = read.Table;
        var tasks = table
            .TaskGroups()
            .Select(group => table.Task(group.Owner, read.Finish(read.Scan.Read(group.Files))));
        return QueryPlan.OfTasks("each partition is read on its own", read.Schema, table, read.TaskOrder, tasks);
    }

    private static QueryPlan OnePartition(ReadSpec read, int index)
    {
        var partition = PartitionAt(read.Table, index);
        var rows = read.Scan.Read(partition.Files);
        if (PendingFor(read.Table, index) is { Count: > 0 } pending)
        {
            rows = new Union(read.Scan.Schema, [rows, RowsOfCell(read.Scan, pending, partition.Owner.Region.Cell)]);
        }

        var task = read.Table.Task(partition.Owner, read.Finish(rows));
        return QueryPlan.OfTasks($"partition {index} is read", read.Schema, read.Table, read.TaskOrder, [task]);
    }

    /// <summary>Reads pending files, and keeps the rows that the layout routes to one cell.</summary>
    private static BucketFilter RowsOfCell(KeyedScan scan, List<DataFile> pending, string cell)
    {
        // The cell is bucket 0, and all other cells overflow into bucket 1.
        var buckets = new CellBuckets(new() { [cell] = 0 }, FirstOverflow: 1, OverflowCount: 1);
        int[] keys = [.. scan.Table.Layout.Scheme.Columns.Select(column => Array.IndexOf(scan.Columns, column))];
        return new BucketFilter(
            scan.Read(pending),
            ShufflePartitioning.ByLayoutOf(scan.Table, keys, buckets),
            Bucket: 0
        );
    }

    private static FileGroup PartitionAt(QueryTable table, int index)
    {
        var count = table.Partitions.Count;
        if (index >= 0 && index < count)
        {
            return table.Partitions[index];
        }

        var range = count == 0 ? "The table has none yet." : $"The table's are numbered 0 to {count - 1}.";
        throw new InvalidOptionException($"There is no partition {index}. {range}");
    }

    /// <summary>
    /// The pending files that may hold rows of a partition. If a cell has several pieces, its pending rows are counted
    /// in the last, so that reading every partition returns them once.
    /// </summary>
    private static List<DataFile> PendingFor(QueryTable table, int index)
    {
        var layout = table.Layout;
        var region = table.Partitions[index].Owner.Region;
        var isLastPiece = table.Partitions.ElementAtOrDefault(index + 1)?.Owner.Region != region;
        if (!layout.Scheme.KeyDecidesCell || !isLastPiece)
        {
            return [];
        }

        return [.. table.Pending.SelectMany(group => group.Files).Where(MayHoldRows)];

        bool MayHoldRows(DataFile file) =>
            file.Region.Group?.MayOverlap(layout, region.Cell)
            ?? (
                file.Region.Generation != layout.Generation || layout.Successors(file.Region.Cell).Contains(region.Cell)
            );
    }
}
