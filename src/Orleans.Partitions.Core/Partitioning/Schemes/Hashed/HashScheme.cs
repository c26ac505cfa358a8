using System.Collections.Immutable;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Hashing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>Spark's hash buckets. One splits by doubling its modulus, so each cell is still bucket r of n.</summary>
internal sealed class HashScheme : Scheme
{
    private readonly Hasher _hash;

    private HashScheme(SchemeSpec spec, Hasher hash, bool tellsZerosApart)
        : base(spec.Name, spec.Schema, spec.KeyColumns())
    {
        _hash = hash;
        KeyDecidesCell = !tellsZerosApart || !KeyTypes.Any(type => type is FloatType or DoubleType);
    }

    public override bool KeyDecidesCell { get; }

    public override bool RoutesAnyKey => true;

    public static Scheme Spark(SchemeSpec spec) =>
        new HashScheme(spec, (columns, hashes) => SparkHash.Hash(columns, hashes), tellsZerosApart: false);

    public static Scheme Java(SchemeSpec spec) =>
        new HashScheme(spec, (columns, hashes) => JavaHash.Hash(columns, hashes), tellsZerosApart: true);

    /// <summary>Whether each of the cells is made of whole buckets of that count.</summary>
    public static bool AreRefinedBy(IEnumerable<string> cells, int count) =>
        cells.All(cell => count % Bucket.Parse(cell).Modulus == 0);

    public override int Compare(string? x, string? y)
    {
        // By remainder, then modulus. Neither has a sign or a leading zero, so they need not be parsed.
        var (left, right) = (x!.IndexOf('/', StringComparison.Ordinal), y!.IndexOf('/', StringComparison.Ordinal));
        return left != right ? left - right
            : string.CompareOrdinal(x, 0, y, 0, left) is not 0 and var order ? order
            : x.Length != y.Length ? x.Length - y.Length
            : string.CompareOrdinal(x, y);
    }

    public override string Describe(string cell) => $"bucket {cell.Replace("/", " of ", StringComparison.Ordinal)}";

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var count = request.Count ?? Mergeable(await request.FirstCountAsync(cancellationToken));
        Bucket[] buckets = [.. Enumerable.Range(0, count).Select(remainder => new Bucket(remainder, count))];
        return new CellPlan(
            this,
            request.MaxRows is { } most && (count > 1 || await request.Keys.RoughCountAsync(cancellationToken) > most)
                ? await HashSurvey.DivideAsync(buckets, request.Keys, _hash, most, cancellationToken)
                : [.. buckets.Select(bucket => new PlannedCell(bucket.ToString()))]
        );
    }

    public override Task<IReadOnlyList<PlannedCell>> SplitAsync(
        string cell,
        int cellCount,
        KeySource keys,
        long maxRows,
        CancellationToken cancellationToken
    ) => HashSurvey.DivideAsync([Bucket.Parse(cell)], keys, _hash, maxRows, cancellationToken);

    public override IEnumerable<string> Parents(string cell, ImmutableSortedSet<string> cells) =>
        Bucket.Parse(cell).Parent is { } parent ? [parent.ToString()] : [];

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        var bucket = Bucket.Parse(cell);
        for (Bucket? around = bucket; around is not null; around = around.Value.Parent)
        {
            if (cells.TryGetValue(around.Value.ToString(), out var whole))
            {
                return [whole];
            }
        }

        var inside = new List<string>();
        return TryTile(bucket, cells, inside)
            ? inside
            : [.. cells.Where(other => Bucket.Parse(other).Overlaps(bucket))];
    }

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new HashRouter(cells, _hash);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var (bucket, hashes) = (Bucket.Parse(cell), new int[rows]);
        _hash(keys, hashes);
        Buckets.Pmod(hashes, bucket.Modulus);
        return !hashes.AsSpan().ContainsAnyExcept(bucket.Remainder);
    }

    // Buckets merge in pairs only while their count is even, so a chosen count is rounded up to 4, 5, 6 or 7 times a power of two.
    private static int Mergeable(int count)
    {
        var step = 1 << Math.Max(0, BitOperations.Log2((uint)count) - 2);
        return Math.Min((count + step - 1) / step * step, Math.Max(count, Limits.Partitions));
    }

    // Finds the cells that the bucket has been split into, without looking at any other.
    private static bool TryTile(Bucket bucket, ImmutableSortedSet<string> cells, List<string> tiles)
    {
        var index = cells.IndexOf(bucket.ToString());
        if (index >= 0)
        {
            tiles.Add(cells[index]);
            return true;
        }

        if (~index == cells.Count)
        {
            return false;
        }

        var first = Bucket.Parse(cells[~index]);
        if (first.Remainder != bucket.Remainder || first.Modulus % bucket.Modulus != 0)
        {
            return false;
        }

        var children = Bucket.SmallestFactor(first.Modulus / bucket.Modulus);
        return Enumerable.Range(0, children).All(child => TryTile(bucket.Child(child, children), cells, tiles));
    }

    private sealed class HashRouter(IReadOnlyList<string> cells, Hasher hash) : CellRouter(cells)
    {
        private readonly BucketTree _tree = new(cells.Select(Bucket.Parse));

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            hash(keys, slots);
            _tree.Find(slots);
            if (slots.Contains(BucketTree.None))
            {
                throw new TableDamagedException(
                    "A data file holds a row of another hash bucket than its own. Run verify to find the file."
                );
            }
        }
    }
}
