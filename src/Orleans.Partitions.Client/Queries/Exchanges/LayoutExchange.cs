using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>
/// Plans an exchange whose buckets follow a table's layout, so that the rows which are already in their partitions
/// need no shuffle. This class only decides: <see cref="Exchange.RunAsync"/> moves the rows.
/// </summary>
/// <remarks>
/// <para>
/// Without a <i>target</i>, there is one table or two co-partitioned ones. Each stays in place and routes its pending
/// rows by its own layout. With a target, only that table stays in place, and every row of the other is routed by the
/// target's layout. The steps are the same for both:
/// </para>
/// <list type="number">
/// <item>Each group of cells becomes a bucket. If there are very many, small neighbouring groups share one.</item>
/// <item>A table that stays in place shuffles only its pending files. Any other shuffles all its files.</item>
/// <item>
/// Under a scheme such as <c>value</c>, a cell exists only once rows have been placed in it, so a shuffled row may
/// belong to a cell that no group has. Overflow buckets are added for those rows, which are hashed among them.
/// </item>
/// <item>
/// The files in a cell are read directly by the task of that cell's bucket. A shuffled row is routed to its cell, and
/// sent to the same bucket, where it meets every other row with its key.
/// </item>
/// <item>A bucket's task runs on the silo of its largest cell. Overflow buckets are spread over those silos.</item>
/// </list>
/// <para>
/// For example, take orders partitioned by <c>value:country</c>, with the cells FR and JP, as the target of a join with
/// unpartitioned customers. Bucket 0 reads the FR orders in place, and bucket 1 the JP orders. All customers and any
/// pending orders are shuffled: those from FR to bucket 0, from JP to bucket 1, and from PE to overflow bucket 2.
/// </para>
/// </remarks>
internal static class LayoutExchange
{
    /// <param name="scans">The one or two tables, each with its keys.</param>
    /// <param name="target">The one of two tables that the other is shuffled into. Null if all stay in place.</param>
    /// <param name="cellGroups">All cells of the tables that stay in place, grouped where they can share a key.</param>
    /// <param name="options">The query's options, which may set the number of overflow buckets.</param>
    /// <param name="combineSmallCells">False if the caller needs a bucket of its own for each group.</param>
    public static Exchange Plan(
        KeyedScan[] scans,
        KeyedScan? target,
        List<CellGroup> cellGroups,
        QueryOptions options,
        bool combineSmallCells = true
    )
    {
        // 1. Bucket i holds the cells of groups[i].
        var groups = combineSmallCells ? CombineSmall(cellGroups) : cellGroups;

        // 2. Decide which files are shuffled, and whose layout routes their rows.
        var sides = scans.Select(scan => ChooseShuffledFiles(scan, target)).ToList();

        // 3. Make room for rows whose cells do not exist yet.
        var overflowCount = CountOverflowBuckets(sides, options);

        // 4. Say how each table's rows reach their buckets.
        var inputs = sides.ConvertAll(side => PlanInput(side, groups, overflowCount));

        // 5. Say where each bucket's task runs.
        return new Exchange(inputs, ChooseOwners(groups, scans[0].Table));
    }

    private static List<CellGroup> CombineSmall(List<CellGroup> groups) =>
        [.. QueryTable.CombineSmall(groups, group => group.Bytes).Select(CellGroup.Combine)];

    private static ExchangeSide ChooseShuffledFiles(KeyedScan scan, KeyedScan? target)
    {
        var staysInPlace = target is null || target == scan;
        var shuffledFiles = staysInPlace ? scan.Table.Pending : scan.Table.TaskGroups();
        return new ExchangeSide(scan, RoutedBy: target ?? scan, shuffledFiles);
    }

    private static int CountOverflowBuckets(List<ExchangeSide> sides, QueryOptions options)
    {
        if (!sides.Any(side => side.RoutedBy.Table.Layout.Scheme.MakesNewCells))
        {
            return 0;
        }

        // At worst every shuffled row overflows, so these buckets are sized as for a shuffle of the larger side.
        var rows = sides.Max(side => side.ShuffledFiles.Sum(group => group.Rows));
        var bytes = sides.Max(side => side.ShuffledFiles.Sum(group => group.Bytes));
        return Exchange.ChooseBucketCount(rows, bytes, options);
    }

    private static ExchangeInput PlanInput(ExchangeSide side, List<CellGroup> groups, int overflowCount)
    {
        var (scan, routedBy, shuffledFiles) = side;
        var cellBuckets = new CellBuckets(
            BucketOfEachCell(groups, routedBy),
            FirstOverflow: groups.Count,
            overflowCount
        );

        // The routing table's scheme picks some of the query's keys. These are the same keys among this scan's columns.
        int[] routingColumns = [.. routedBy.FindSchemeKeys()!.Select(key => scan.Keys[key])];
        var partitioning = ShufflePartitioning.ByLayoutOf(routedBy.Table, routingColumns, cellBuckets);
        return new ExchangeInput(scan.Table, scan.Read, shuffledFiles, partitioning)
        {
            FilesInPlace = FilesInPlace(groups, scan),
        };
    }

    /// <summary>The bucket of each cell that routing by this table's layout may give, by the cell's name.</summary>
    private static Dictionary<string, int> BucketOfEachCell(List<CellGroup> groups, KeyedScan routedBy)
    {
        var bucketOfCell = new Dictionary<string, int>();
        var cells = CellsWithBuckets(groups).ToList();
        foreach (var (cell, bucket) in cells.Where(entry => entry.Cell.Scan == routedBy))
        {
            bucketOfCell[cell.Region.Cell] = bucket;
        }

        // A pending row may have a key for which only the other table has a cell so far. Co-partitioned tables give
        // that cell the same name, so listing the other's cells too sends the row to its matches and not to overflow.
        foreach (var (cell, bucket) in cells.Where(entry => entry.Cell.Scan != routedBy))
        {
            bucketOfCell.TryAdd(cell.Region.Cell, bucket);
        }

        return bucketOfCell;
    }

    /// <summary>The files in a table's own cells, by bucket. A table that is shuffled whole has none.</summary>
    private static ILookup<int, DataFile> FilesInPlace(List<CellGroup> groups, KeyedScan scan) =>
        CellsWithBuckets(groups)
            .Where(entry => entry.Cell.Scan == scan)
            .SelectMany(entry => entry.Cell.Files, (entry, file) => (entry.Bucket, File: file))
            .ToLookup(entry => entry.Bucket, entry => entry.File);

    private static IEnumerable<(ScannedCell Cell, int Bucket)> CellsWithBuckets(List<CellGroup> groups) =>
        groups.Index().SelectMany(bucket => bucket.Item.Cells, (bucket, cell) => (cell, bucket.Index));

    /// <summary>An owner for each bucket of cells. With no cells, the root region runs the overflow buckets.</summary>
    private static List<TaskOwner> ChooseOwners(List<CellGroup> groups, QueryTable firstTable)
    {
        if (groups.Count == 0)
        {
            return [TaskOwner.Of(firstTable, new PartitionId(Region.Root))];
        }

        var largestCells = groups.Select(bucket => bucket.Cells.MaxBy(cell => cell.Bytes)!);
        return [.. largestCells.Select(cell => TaskOwner.Of(cell.Scan.Table, new PartitionId(cell.Region)))];
    }

    /// <summary>One table's part in the exchange.</summary>
    /// <param name="Scan">The table and its keys.</param>
    /// <param name="RoutedBy">The table whose layout routes its shuffled rows: itself, or the target.</param>
    /// <param name="ShuffledFiles">The files whose rows are shuffled.</param>
    private sealed record ExchangeSide(KeyedScan Scan, KeyedScan RoutedBy, IReadOnlyList<FileGroup> ShuffledFiles);
}
