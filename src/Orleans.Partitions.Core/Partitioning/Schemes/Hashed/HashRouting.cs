using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Hashing;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>Routes a row to the bucket that holds its key's hash.</summary>
internal sealed class HashRouting(Hasher hash) : CellRouting
{
    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => new HashRouter(cells, hash);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var bucket = Bucket.Parse(cell);
        var hashes = new int[rows];
        hash(keys, hashes);
        Buckets.Pmod(hashes, bucket.Modulus);
        return !hashes.AsSpan().ContainsAnyExcept(bucket.Remainder);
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
