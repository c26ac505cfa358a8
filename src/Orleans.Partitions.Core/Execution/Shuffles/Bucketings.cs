using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Arrow.Hashing;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>The ways in which rows are dealt into buckets.</summary>
internal static class Bucketings
{
    /// <summary>
    /// Equal keys share a bucket. Each <paramref name="round"/> deals independently of the others and of any table's hash
    /// scheme, so the rows of one bucket can be dealt again.
    /// </summary>
    public static BucketOf ByHash(IReadOnlyList<int> keys, int count, int round = 0) =>
        (batch, buckets) =>
        {
            if (keys.Count == 0 || count == 1)
            {
                buckets.Clear();
                return;
            }

            SparkHash.Hash(batch.Pick(keys), buckets);
            Spread(buckets, (uint)count, (uint)round);
        };

    /// <summary>Bucket i holds the keys above bound i - 1, up to and with bound i.</summary>
    public static BucketOf ByRange(IReadOnlyList<SortKey> keys, IReadOnlyList<byte[]> bounds) =>
        (batch, buckets) =>
        {
            using var encoded = SortKey.Encode(batch, keys);
            Search(encoded, [.. bounds], buckets);
        };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Spread(Span<int> hashes, uint count, uint round)
    {
        foreach (ref var hash in hashes)
        {
            var mixed = ((uint)hash + (round * 0x9E3779B9)) * 0x85EBCA6B;
            hash = (int)(((ulong)((mixed ^ (mixed >> 15)) * 0xC2B2AE35) * count) >> 32);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Search(EncodedKeys keys, byte[][] bounds, Span<int> buckets)
    {
        for (var row = 0; row < buckets.Length; row++)
        {
            var key = keys[row];
            var (low, high) = (0, bounds.Length);
            while (low < high)
            {
                var middle = (low + high) >>> 1;
                (low, high) = key.SequenceCompareTo(bounds[middle]) > 0 ? (middle + 1, high) : (low, middle);
            }

            buckets[row] = low;
        }
    }
}
