using Orleans.Partitions.Core.Arrow.Hashing;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>Finds which of some disjoint buckets holds a hash.</summary>
/// <remarks>
/// A node takes the hash modulo the greatest number that divides all its buckets' moduli, and looks the remainder up in
/// a table. An entry of the table is a bucket, or a deeper node for the buckets that share that remainder. When all the
/// buckets have one modulus, as they do until one splits, the tree is a single table.
/// </remarks>
internal sealed class BucketTree
{
    public const int None = -1;

    private readonly int _modulus;

    // Every bucket below this node leaves the remainder _offset when divided by _stride. So the table needs only one
    // entry for each stride of the modulus.
    private readonly int _stride;
    private readonly int _offset;

    private readonly int[] _slots;
    private readonly BucketTree?[]? _deeper;

    public BucketTree(IEnumerable<Bucket> buckets)
        : this([.. buckets.Select((bucket, slot) => new Leaf(bucket, slot))]) { }

    private BucketTree(Leaf[] leaves)
    {
        var first = leaves[0].Bucket.Remainder;
        _modulus = leaves.Select(leaf => leaf.Bucket.Modulus).Aggregate(Bucket.GreatestCommonDivisor);
        _stride = leaves
            .Select(leaf => leaf.Bucket.Remainder - first)
            .Aggregate(_modulus, Bucket.GreatestCommonDivisor);
        _offset = first % _stride;
        _slots = new int[_modulus / _stride];
        Array.Fill(_slots, None);
        foreach (var entry in leaves.GroupBy(leaf => leaf.Bucket.Remainder % _modulus / _stride))
        {
            if (entry.First().Bucket.Modulus == _modulus)
            {
                _slots[entry.Key] = entry.First().Slot;
            }
            else if (_slots.Length > 1)
            {
                _deeper ??= new BucketTree?[_slots.Length];
                _deeper[entry.Key] = new BucketTree([.. entry]);
            }
            else
            {
                throw new TableDamagedException("The table's hash buckets overlap.");
            }
        }
    }

    /// <summary>Replaces each hash with the position of its bucket, or <see cref="None"/>.</summary>
    public void Find(Span<int> hashes)
    {
        if (_deeper is null && _stride == 1)
        {
            Buckets.Pmod(hashes, _modulus);
            var slots = _slots;
            foreach (ref var hash in hashes)
            {
                hash = slots[hash];
            }

            return;
        }

        foreach (ref var hash in hashes)
        {
            hash = Find(hash);
        }
    }

    private int Find(int hash)
    {
        // The shift and the mask add the modulus to a negative remainder, without a branch.
        var remainder = hash % _modulus;
        var (entry, offset) = Math.DivRem(remainder + ((remainder >> 31) & _modulus), _stride);
        return offset != _offset ? None : _deeper?[entry]?.Find(hash) ?? _slots[entry];
    }

    private sealed record Leaf(Bucket Bucket, int Slot);
}
