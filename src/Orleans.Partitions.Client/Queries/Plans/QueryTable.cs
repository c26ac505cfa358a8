using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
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
        (View, _filter) = (view, filter);
        Router = TryCreateRouter(partitioners);
        var predicate = filter.Bind(Schema);
        var mayMatch = predicate is null ? null : new Pruning(predicate, Schema, Manifest.Layout, Router);
        var isWanted = filter.BindFiles(view);
        IsFiltered = predicate is not null;
        Partitions = [.. Manifest.Partitions.Select(partition => new FileGroup(partition.Id, Kept(partition.Files)))];
        Pending =
        [
            .. Runs(
                    Kept(Manifest.Pending),
                    (run, file) => run[0].Region == file.Region,
                    file => file.Bytes,
                    SmallTaskBytes
                )
                .Select(files => new FileGroup(new PartitionId(files[0].Region), files)),
        ];

        DataFile[] Kept(IEnumerable<DataFile> files) =>
            [.. files.Where(file => mayMatch?.MayMatch(file) != false && isWanted(file))];
    }

    public TableView View { get; }

    public Schema Schema => View.Head.Schema;

    public Manifest Manifest => View.Manifest;

    public Layout Layout => Manifest.Layout;

    public bool IsFiltered { get; }

    /// <summary>Null where keys do not decide cells, or a custom partitioner is not registered.</summary>
    public Router? Router { get; }

    /// <summary>One for each partition, by index. Some may have no files.</summary>
    public IReadOnlyList<FileGroup> Partitions { get; }

    /// <summary>The files whose rows are not in their partitions yet, in order of arrival.</summary>
    public IReadOnlyList<FileGroup> Pending { get; }

    /// <summary>The rows of the files that are left.</summary>
    public long Rows => Partitions.Concat(Pending).Sum(group => group.Rows);

    public long Bytes => Partitions.Concat(Pending).Sum(group => group.Bytes);

    /// <summary>Every file that is left, a task's worth at a time: the partitions in order, then what is pending.</summary>
    public IReadOnlyList<FileGroup> Groups() =>
        [
            .. Bundle([.. Partitions.Concat(Pending).Where(group => group.Files.Count > 0)], group => group.Bytes)
                .Select(bundle => new FileGroup(bundle[0].Owner, [.. bundle.SelectMany(group => group.Files)])),
        ];

    /// <summary>The wanted rows of some of its files.</summary>
    public FileScan Scan(IEnumerable<DataFile> files, IEnumerable<int> columns) =>
        new(
            View.Head.Key,
            Schema,
            [.. files.Select(file => file with { Statistics = null, Extent = null })],
            [.. columns],
            _filter
        );

    public QueryTask Task(PartitionId owner, Operator root) => new(View.Head.Key, owner, root);

    /// <summary>Joins small neighbours when there are so many that starting a task for each would cost more than their work.</summary>
    public static IEnumerable<List<T>> Bundle<T>(IReadOnlyList<T> items, Func<T, long> bytes) =>
        Runs(
            items,
            (_, _) => items.Count > MostSmallTasks,
            bytes,
            Math.Min(SmallTaskBytes, items.Sum(bytes) / MostSmallTasks)
        );

    private static IEnumerable<List<T>> Runs<T>(
        IEnumerable<T> items,
        Func<List<T>, T, bool> mayJoin,
        Func<T, long> bytes,
        long mostBytes
    )
    {
        var (run, runBytes) = (new List<T>(), 0L);
        foreach (var item in items)
        {
            if (run.Count > 0 && (runBytes + bytes(item) > mostBytes || !mayJoin(run, item)))
            {
                yield return run;
                (run, runBytes) = ([], 0);
            }

            run.Add(item);
            runBytes += bytes(item);
        }

        if (run.Count > 0)
        {
            yield return run;
        }
    }

    private Router? TryCreateRouter(Partitioners partitioners)
    {
        try
        {
            return Layout.Scheme.KeyDecidesCell ? new Routing(Layout).CreateRouter(partitioners) : null;
        }
        catch (PartitionsException)
        {
            // A table can be read without its partitioner. It only gives up the short cuts that need routing.
            return null;
        }
    }
}
