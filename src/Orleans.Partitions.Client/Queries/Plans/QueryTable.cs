using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Spatial;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>A table as a query sees it: one version, and only the files that its filter cannot rule out.</summary>
internal sealed class QueryTable
{
    // Up to this many partitions each get a task. Beyond it, small neighbours share one.
    private const int MostSmallTasks = 256;
    private const long SmallTaskBytes = 16 << 20;

    private readonly RowFilter _filter;

    public QueryTable(TableView view, RowFilter filter, Partitioners partitioners)
    {
        View = view;
        _filter = filter;
        Router = Layout.TryCreateKeyRouter(partitioners);
        var predicate = filter.Bind(Schema);
        var pruning = predicate is null
            ? null
            : new Pruning(predicate, Schema, Manifest.Layout, Router) { Partitioners = partitioners };
        var isWanted = filter.BindFiles(view);
        IsFiltered = predicate is not null;
        Partitions = [.. Manifest.Partitions.Select(partition => new FileGroup(partition.Id, Kept(partition.Files)))];

        // Consecutive pending files of one region share a task, which runs where that region's grain is.
        var pendingRuns = Runs(
            WithGroupsTogether(Kept(Manifest.Pending)),
            file => file.Bytes,
            SmallTaskBytes,
            HaveOneRegion
        );
        Pending = [.. pendingRuns.Select(files => new FileGroup(new PartitionId(files[0].Region), files))];

        static bool HaveOneRegion(DataFile first, DataFile next) => first.Region == next.Region;

        DataFile[] Kept(IEnumerable<DataFile> files) =>
            [.. files.Where(file => pruning?.MayMatch(file) != false && isWanted(file))];
    }

    public TableView View { get; }

    public Schema Schema => View.Head.Schema;

    public Manifest Manifest => View.Manifest;

    public Layout Layout => Manifest.Layout;

    /// <summary>The position of every column.</summary>
    public int[] AllColumns => [.. Enumerable.Range(0, Schema.FieldsList.Count)];

    public bool IsFiltered { get; }

    /// <summary>The columns that the filter tests against a window, if it has one.</summary>
    public SpatialColumnSet? WindowColumns => (_filter as WindowFilter)?.Columns;

    /// <summary>
    /// The layout's router. Null if keys do not decide cells, or if the table's custom partitioner is not registered.
    /// </summary>
    public RegionRouter? Router { get; }

    /// <summary>
    /// The files of each partition, by the partition's index. A partition may have none left after pruning.
    /// </summary>
    public IReadOnlyList<FileGroup> Partitions { get; }

    /// <summary>The files whose rows are not in their partitions yet, in order of arrival.</summary>
    public IReadOnlyList<FileGroup> Pending { get; }

    /// <summary>The rows in the files that are left after pruning.</summary>
    public long Rows => Partitions.Concat(Pending).Sum(group => group.Rows);

    public long Bytes => Partitions.Concat(Pending).Sum(group => group.Bytes);

    /// <summary>
    /// Every file that is left, in a group for each task: the partitions in order, then the pending files.
    /// </summary>
    public IReadOnlyList<FileGroup> TaskGroups()
    {
        var groups = Partitions.Concat(Pending).Where(group => group.Files.Count > 0).ToList();
        return [.. CombineSmall(groups, group => group.Bytes).Select(Combine)];

        static FileGroup Combine(List<FileGroup> run) => new(run[0].Owner, [.. run.SelectMany(group => group.Files)]);
    }

    /// <summary>An operator that reads some columns of some of the files, and applies the filter.</summary>
    public FileScan Scan(IEnumerable<DataFile> files, IEnumerable<int> columns)
    {
        // The files have been pruned already, so the silo is not sent their statistics.
        var trimmed = files.Select(file => file with { Statistics = null, Extent = null });
        return new FileScan(View.Head.Key, Schema, [.. trimmed], [.. columns], _filter);
    }

    public QueryTask Task(PartitionId owner, Operator root) => new(View.Head.Key, owner, root);

    /// <summary>
    /// Splits items into a list for each task. Each item gets a task of its own, unless there are so many that starting
    /// the tasks would cost more than their work. Small neighbours then share one.
    /// </summary>
    public static IEnumerable<List<T>> CombineSmall<T>(IReadOnlyList<T> items, Func<T, long> bytes)
    {
        var areTooMany = items.Count > MostSmallTasks;
        var mostBytes = Math.Min(SmallTaskBytes, items.Sum(bytes) / MostSmallTasks);
        return Runs(items, bytes, mostBytes, mayShare: (_, _) => areTooMany);
    }

    /// <summary>
    /// Moves each group's files up to its first. One drain fills many groups, so in order of arrival they take turns,
    /// and each file would get a task of its own.
    /// </summary>
    private static IEnumerable<DataFile> WithGroupsTogether(DataFile[] files) =>
        files.GroupBy(file => (object?)file.Region.Group ?? file.Path).SelectMany(together => together);

    /// <summary>
    /// Splits items into runs of neighbours, each of at most <paramref name="mostBytes"/> unless it is a single item.
    /// An item joins a run only if it <paramref name="mayShare"/> one with the run's first item.
    /// </summary>
    public static IEnumerable<List<T>> Runs<T>(
        IEnumerable<T> items,
        Func<T, long> bytes,
        long mostBytes,
        Func<T, T, bool> mayShare
    )
    {
        var run = new List<T>();
        var runBytes = 0L;
        foreach (var item in items)
        {
            if (run.Count > 0 && (runBytes + bytes(item) > mostBytes || !mayShare(run[0], item)))
            {
                yield return run;
                run = [];
                runBytes = 0;
            }

            run.Add(item);
            runBytes += bytes(item);
        }

        if (run.Count > 0)
        {
            yield return run;
        }
    }
}
