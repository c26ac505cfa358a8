using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Chooses the meeting of equal keys that shuffles least.</summary>
internal static class Meetings
{
    /// <summary>A bucket for each cell of the table's layout, in order, to which only pending rows move. Null if the keys do not cover the scheme's.</summary>
    /// <param name="side">The table.</param>
    /// <param name="options">The query's.</param>
    /// <param name="bundle">Whether small neighbouring cells may share a bucket.</param>
    public static Meeting? InPlace(Side side, QueryOptions options, bool bundle = true) =>
        side.SchemeKeys() is { } keys ? Around([side], host: null, keys, Singly(CellsOf(side)), options, bundle) : null;

    public static Meeting ByHash(QueryOptions options, params Side[] sides)
    {
        var count = Meeting.BucketsFor(
            sides.Max(side => side.Table.Rows),
            sides.Max(side => side.Table.Bytes),
            options
        );
        return Meeting.Anew([
            .. sides.Select(side => new Party(
                side.Table,
                side.Read,
                InPlace: null,
                side.Table.Groups(),
                new ByHash(side.Keys, count)
            )),
        ]);
    }

    /// <summary>The meeting, and the end of a sentence that says what it is.</summary>
    public static (Meeting Meeting, string Words) OfTwo(Side left, Side right, QueryOptions options)
    {
        if (
            left.SchemeKeys() is { } keys
            && right.SchemeKeys()?.SequenceEqual(keys) == true
            && Match(left, right) is { } clusters
        )
        {
            return (
                Around([left, right], host: null, keys, clusters, options),
                "region by region, as the tables are partitioned alike"
            );
        }

        return new[] { left, right }.Where(CanHost).MaxBy(side => side.Table.Bytes) is { } host
            ? (
                Around([left, right], host, host.SchemeKeys()!, Singly(CellsOf(host)), options),
                host == left
                    ? "with the right table shuffled into the left's partitions"
                    : "with the left table shuffled into the right's partitions"
            )
            : (ByHash(options, left, right), "with both tables shuffled by key");
    }

    // Its layout must have a place for any key of the other table.
    private static bool CanHost(Side side) =>
        side.SchemeKeys() is not null
        && side.Table.Layout.Scheme
            is { RoutesAnyKey: true }
                and ({ HasCellPerKey: true } or { Underlying.HasImplicitCells: false });

    /// <summary>The cells that share keys. Null unless, wherever the tables' regions overlap, one side's region holds the other's whole.</summary>
    private static List<List<Cell>>? Match(Side left, Side right)
    {
        if (
            HasUnlistedKeys(left, right)
            || HasUnlistedKeys(right, left)
            || Alignment.Overlaps(left.Table.Manifest, right.Table.Manifest) is not { } overlaps
        )
        {
            return null;
        }

        var (lefts, rights) = (
            CellsOf(left).ToDictionary(cell => cell.Region),
            CellsOf(right).ToDictionary(cell => cell.Region)
        );
        var pairs = overlaps
            .Where(pair => lefts.ContainsKey(pair.Left) && rights.ContainsKey(pair.Right))
            .Select(pair => (Left: lefts[pair.Left], Right: rights[pair.Right]))
            .ToList();
        var partners = pairs.SelectMany(pair => new[] { pair.Left, pair.Right }).CountBy(cell => cell).ToDictionary();
        return pairs.Any(pair => partners[pair.Left] > 1 && partners[pair.Right] > 1)
            ? null
            :
            [
                .. pairs.GroupBy(
                    pair => partners[pair.Right] > 1 ? pair.Right : pair.Left,
                    (_, star) => star.SelectMany(pair => new[] { pair.Left, pair.Right }).Distinct().ToList()
                ),
                .. Singly(lefts.Values.Concat(rights.Values).Where(cell => !partners.ContainsKey(cell))),
            ];
    }

    // A pending row may start a new cell, and which of the other table's unions holds that cell is not known beforehand.
    private static bool HasUnlistedKeys(Side side, Side other) =>
        side.Table is { Layout.Scheme.HasImplicitCells: true, Pending.Count: > 0 }
        && other.Table.Layout.Scheme.IsCoalesced;

    /// <summary>Makes a bucket of each cluster of cells. With a host, the other table is dealt whole by the host's layout.</summary>
    private static Meeting Around(
        Side[] sides,
        Side? host,
        int[] schemeKeys,
        List<List<Cell>> clusters,
        QueryOptions options,
        bool bundle = true
    )
    {
        clusters = bundle
            ?
            [
                .. QueryTable
                    .Bundle(clusters, cells => cells.Sum(cell => cell.Files.Bytes))
                    .Select(some => some.SelectMany(cells => cells).ToList()),
            ]
            : clusters;
        var placed = clusters
            .SelectMany((cells, bucket) => cells.Select(cell => (Cell: cell, Bucket: bucket)))
            .ToList();
        var moving = sides.Select(side => (host ?? side) == side ? side.Table.Pending : side.Table.Groups()).ToList();
        var spares = sides.Any(side => (host ?? side).Table.Layout.Scheme.HasImplicitCells)
            ? Meeting.BucketsFor(
                moving.Max(groups => groups.Sum(group => group.Rows)),
                moving.Max(groups => groups.Sum(group => group.Bytes)),
                options
            )
            : 0;
        var parties = sides.Select(
            (side, i) =>
            {
                // A cell that only the other table has so far is spelt the same in both.
                var ruler = host ?? side;
                var listed = placed
                    .OrderBy(at => at.Cell.Side != ruler)
                    .DistinctBy(at => at.Cell.Region.Cell)
                    .ToDictionary(at => at.Cell.Region.Cell, at => at.Bucket);
                var inPlace = placed
                    .Where(at => at.Cell.Side == side)
                    .SelectMany(at => at.Cell.Files.Files, (at, file) => (at.Bucket, file))
                    .ToLookup(at => at.Bucket, at => at.file);
                return new Party(
                    side.Table,
                    side.Read,
                    inPlace,
                    moving[i],
                    Dealing(
                        ruler.Table,
                        [.. schemeKeys.Select(key => side.Keys[key])],
                        new CellBuckets(listed, clusters.Count, spares)
                    )
                );
            }
        );
        var venues = clusters
            .Select(cells => cells.MaxBy(cell => cell.Files.Bytes)!)
            .Select(cell => new Venue(cell.Side.Table.View.Head.Key, cell.Files.Owner));
        return new Meeting(
            [.. venues.DefaultIfEmpty(new Venue(sides[0].Table.View.Head.Key, new PartitionId(Region.Root)))],
            [.. parties]
        );
    }

    /// <summary>Deals rows, whose <paramref name="keys"/> are the scheme's columns, as the table's layout would place them.</summary>
    public static Dealing Dealing(QueryTable table, int[] keys, CellBuckets cells) =>
        table.Layout.Scheme.HasCellPerKey
            ? new ByValue(keys, cells)
            : new ByLayout(keys, new RoutePlan(new Routing(table.Layout)), table.Schema, cells);

    private static IEnumerable<Cell> CellsOf(Side side) =>
        side.Table.Partitions.GroupBy(
            piece => piece.Owner.Region,
            (region, pieces) =>
                new Cell(side, new FileGroup(new PartitionId(region), [.. pieces.SelectMany(piece => piece.Files)]))
        );

    private static List<List<Cell>> Singly(IEnumerable<Cell> cells) =>
        [.. cells.Select(cell => new List<Cell> { cell })];

    /// <summary>A cell of one side's layout, with the files of all its pieces.</summary>
    private sealed class Cell(Side side, FileGroup files)
    {
        public Side Side => side;

        public FileGroup Files => files;

        public Region Region => files.Owner.Region;
    }
}
