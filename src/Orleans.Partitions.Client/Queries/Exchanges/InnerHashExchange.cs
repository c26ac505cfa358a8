using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Hashed;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>
/// Plans an exchange on the hash key of a two-level table's inner level. Its buckets are hash buckets of one
/// <see cref="CommonModulus"/>, and each takes its share of every outer cell.
/// </summary>
/// <remarks>
/// The other table of a join stays in place too if it is hashed on the same keys, at its only level or its inner one.
/// Otherwise it is shuffled into those buckets, as pending rows always are. The file of an outer cell that has fewer
/// buckets is read by several tasks, each of which keeps its own rows.
/// </remarks>
internal sealed class InnerHashExchange
{
    // With fewer buckets than this, and more bytes in each than that, a shuffle's many tasks finish sooner.
    private const int FewBuckets = 16;
    private const long LargeBucketBytes = 256 << 20;

    private readonly KeyedScan[] _scans;
    private readonly Layout _layout;
    private readonly Scheme _hash;

    /// <summary>For each column of the hash key, which of the query's keys it is.</summary>
    private readonly int[] _keys;

    private InnerHashExchange(KeyedScan[] scans, KeyedScan lead, int[] keys)
    {
        _scans = scans;
        _layout = lead.Table.Layout;
        _hash = _layout.Scheme.Innermost;
        _keys = keys;
    }

    /// <summary>Null unless one of the tables has two levels, and is hashed on some of the keys within them.</summary>
    /// <returns>The exchange, and whether all the tables stay in place.</returns>
    public static (Exchange Exchange, bool IsInPlace)? TryPlan(KeyedScan[] scans, QueryOptions options)
    {
        var lead = scans
            .Where(scan => scan.Table.Layout.Scheme.Nesting is not null && HashKeysOf(scan) is not null)
            .MaxBy(scan => scan.Table.Bytes);
        if (lead is null)
        {
            return null;
        }

        var planner = new InnerHashExchange(scans, lead, HashKeysOf(lead)!);
        return planner.TryPlan(options) is { } exchange ? (exchange, scans.All(planner.StaysInPlace)) : null;
    }

    private static int[]? HashKeysOf(KeyedScan scan) =>
        scan.Table.Layout.Scheme.Innermost is { Cells: BucketCells } hash ? scan.FindKeysOf(hash) : null;

    private static IEnumerable<(Bucket Bucket, FileGroup Files)> PlacedFiles(KeyedScan scan)
    {
        var isNested = scan.Table.Layout.Scheme.Nesting is not null;
        foreach (var partition in scan.Table.Partitions.Where(partition => partition.Files.Count > 0))
        {
            var cell = partition.Owner.Region.Cell;
            yield return (Bucket.Parse(isNested ? NestedCell.Parse(cell).Inner : cell), partition);
        }
    }

    private bool StaysInPlace(KeyedScan scan) =>
        HashKeysOf(scan) is { } keys && keys.SequenceEqual(_keys) && scan.Table.Layout.Scheme.Innermost.IsAlike(_hash);

    private Exchange? TryPlan(QueryOptions options)
    {
        var bytesByModulus = _scans
            .Where(StaysInPlace)
            .SelectMany(PlacedFiles)
            .GroupBy(placed => placed.Bucket.Modulus, placed => placed.Files.Bytes)
            .ToDictionary(files => files.Key, files => files.Sum());
        var bytes = _scans.Max(scan => scan.Table.Bytes);
        var wanted = Exchange.ChooseBucketCount(_scans.Max(scan => scan.Table.Rows), bytes, options);
        var modulus = CommonModulus.Choose(bytesByModulus, wanted);
        if (modulus < Math.Min(wanted, FewBuckets) && bytes / modulus > LargeBucketBytes)
        {
            return null;
        }

        return new Exchange([.. _scans.Select(scan => PlanInput(scan, modulus))], ChooseOwners());
    }

    private ExchangeInput PlanInput(KeyedScan scan, int modulus)
    {
        var partitioning = PartitioningOf(scan, modulus);
        if (!StaysInPlace(scan))
        {
            return new ExchangeInput(scan.Table, scan.Read, scan.Table.TaskGroups(), partitioning);
        }

        var liesInOneBucket = PlacedFiles(scan).ToLookup(placed => placed.Bucket.Modulus % modulus == 0);
        return new ExchangeInput(scan.Table, scan.Read, scan.Table.Pending, partitioning)
        {
            FilesInPlace = ByBucket(liesInOneBucket[true]),
            SharedFiles = ByBucket(liesInOneBucket[false]),
        };

        ILookup<int, DataFile> ByBucket(IEnumerable<(Bucket Bucket, FileGroup Files)> partitions) =>
            (
                from placed in partitions
                from remainder in CommonModulus.RemaindersOf(placed.Bucket, modulus)
                from file in placed.Files.Files
                select (remainder, file)
            ).ToLookup(entry => entry.remainder, entry => entry.file);
    }

    /// <summary>Routes rows as a table of one level would, with that many buckets of the inner scheme.</summary>
    private LayoutPartitioning PartitioningOf(KeyedScan scan, int modulus)
    {
        var bucketOfCell = Enumerable.Range(0, modulus).ToDictionary(bucket => new Bucket(bucket, modulus).ToString());
        var cells = bucketOfCell.Keys.ToDictionary(cell => cell, _ => CellNote.None);
        var layout = new Layout(_layout.Generation, _hash, Nesting.InnerOptions(_layout.Options), cells);
        return new LayoutPartitioning(
            [.. _keys.Select(key => scan.Keys[key])],
            new RoutePlan(new WriteRouting(layout)),
            _hash.Schema,
            new CellBuckets(bucketOfCell, FirstOverflow: modulus, OverflowCount: 0)
        );
    }

    /// <summary>A bucket reads from all outer cells, so the tasks are spread over the partitions' silos.</summary>
    private List<TaskOwner> ChooseOwners()
    {
        var table = _scans.MaxBy(scan => scan.Table.Bytes)!.Table;
        var owners = table.TaskGroups().Select(group => group.Owner).DefaultIfEmpty(new PartitionId(Region.Root));
        return [.. owners.Select(owner => TaskOwner.Of(table, owner))];
    }
}
