using Orleans.Partitions.Core.Arrow.Hashing;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>Finds which of some disjoint buckets holds a hash, with one table for each level at which they differ.</summary>
internal sealed class BucketTree
{
    public const int None = -1;

    // All the buckets below this node agree modulo the stride, so the table has an entry for each stride of the modulus.
    private readonly int _modulus,
        _stride,
        _offset;
    private readonly int[] _slots;
    private readonly BucketTree?[]? _deeper;

    public BucketTree(IEnumerable<Bucket> buckets)
        : this([.. buckets.Select((bucket, slot) => new Leaf(bucket, slot))]) { }

    private BucketTree(Leaf[] leaves)
    {
        var first = leaves[0].Bucket.Remainder;
        _modulus = leaves.Aggregate(0, (divisor, leaf) => Bucket.GreatestDivisor(leaf.Bucket.Modulus, divisor));
        _stride = leaves.Aggregate(_modulus, (divisor, leaf) =>
            Bucket.GreatestDivisor(leaf.Bucket.Remainder - first, divisor)
        );
        _offset = first % _stride;
        _slots = new int[_modulus / _stride];
        Array.Fill(_slots, None);
        foreach (var group in leaves.GroupBy(leaf => leaf.Bucket.Remainder % _modulus / _stride))
        {
            if (group.First().Bucket.Modulus == _modulus)
            {
                _slots[group.Key] = group.First().Slot;
            }
            else
            {
                (_deeper ??= new BucketTree?[_slots.Length])[group.Key] =
                    _slots.Length > 1
                        ? new BucketTree([.. group])
                        : throw new TableDamagedException("The table's hash buckets overlap.");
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
        var remainder = hash % _modulus;
        var (entry, offset) = Math.DivRem(remainder + ((remainder >> 31) & _modulus), _stride);
        return offset != _offset ? None : _deeper?[entry]?.Find(hash) ?? _slots[entry];
    }

    private sealed record Leaf(Bucket Bucket, int Slot);
}
