using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Shuffles;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>Chooses the exchange that brings equal keys together while it shuffles the fewest rows.</summary>
internal static class ExchangePlanner
{
    /// <summary>Chooses the exchange of a join or a cogroup. The first of four that applies is taken.</summary>
    /// <returns>The exchange, and the end of a sentence that describes it in the query's explanation.</returns>
    public static (Exchange Exchange, string Description) ForJoin(KeyedScan left, KeyedScan right, QueryOptions options)
    {
        // 1. The tables are co-partitioned on the keys. Both stay in place, and only pending rows are shuffled.
        if (CoPartitioning.TryGroupCells(left, right) is { } cellGroups)
        {
            var coPartitioned = LayoutExchange.Plan([left, right], target: null, cellGroups, options);
            return (coPartitioned, "region by region, as the tables are partitioned alike");
        }

        // 2. A table has two levels, and the inner one hashes the keys. It stays in place, and so does the other table
        //    if that is hashed alike. A plain target that is larger than such a table goes first.
        var target = new[] { left, right }.Where(CanBeTarget).MaxBy(scan => scan.Table.Bytes);
        var isTargetLarger = target?.Table.Bytes == Math.Max(left.Table.Bytes, right.Table.Bytes);
        if (
            InnerHashExchange.TryPlan([left, right], options) is var (byInnerHash, isInPlace)
            && (isInPlace || !isTargetLarger)
        )
        {
            var description = isInPlace
                ? "bucket by bucket, as the tables are hashed alike"
                : "with one table shuffled into the hash buckets of the other's second level";
            return (byInnerHash, description);
        }

        // 3. One table is partitioned on the keys by a scheme that has a cell for any key: hash, range or value. It
        //    stays in place, and the other is shuffled into its cells. If either could stay, the larger does.
        if (target is not null)
        {
            var oneSided = LayoutExchange.Plan([left, right], target, GroupForEachCell(target), options);
            var description =
                target == left
                    ? "with the right table shuffled into the left's partitions"
                    : "with the left table shuffled into the right's partitions";
            return (oneSided, description);
        }

        // 4. Neither layout helps, so both tables are shuffled by the hash of the keys.
        return (ByHash([left, right], options), "with both tables shuffled by key");
    }

    /// <summary>
    /// An exchange of one table whose buckets are the cells of its own layout, in order, so that only pending rows
    /// are shuffled. If the keys cover only a hashed second level, the buckets are that level's. Null if the layout
    /// does not bring the scan's keys together.
    /// </summary>
    public static Exchange? TryByOwnLayout(KeyedScan scan, QueryOptions options, bool combineSmallCells = true) =>
        scan.FindSchemeKeys() is null
            ? InnerHashExchange.TryPlan([scan], options)?.Exchange
            : LayoutExchange.Plan([scan], target: null, GroupForEachCell(scan), options, combineSmallCells);

    /// <summary>An exchange that shuffles every row by the hash of its keys.</summary>
    public static Exchange ByHash(KeyedScan[] scans, QueryOptions options)
    {
        var rows = scans.Max(scan => scan.Table.Rows);
        var bytes = scans.Max(scan => scan.Table.Bytes);
        var bucketCount = Exchange.ChooseBucketCount(rows, bytes, options);
        return Exchange.FullShuffle([.. scans.Select(ToInput)]);

        ExchangeInput ToInput(KeyedScan scan) =>
            new(scan.Table, scan.Read, scan.Table.TaskGroups(), new HashPartitioning(scan.Keys, bucketCount));
    }

    /// <summary>
    /// Whether another table can be shuffled into this one's layout, which must then have a place for any key that the
    /// other may hold.
    /// </summary>
    private static bool CanBeTarget(KeyedScan scan)
    {
        // The other table may bring any number of new keys, but a router makes only so many implicit cells. Plain
        // value partitioning needs no router, so it is the only scheme with implicit cells that qualifies.
        var scheme = scan.Table.Layout.Scheme;
        var hasRoomForNewKeys = scheme.HasCellPerKey || !scheme.Underlying.MakesNewCells;
        return scan.FindSchemeKeys() is not null && scheme.RoutesAnyKey && hasRoomForNewKeys;
    }

    private static List<CellGroup> GroupForEachCell(KeyedScan scan) =>
        [.. ScannedCell.AllOf(scan).Select(cell => new CellGroup([cell]))];
}
