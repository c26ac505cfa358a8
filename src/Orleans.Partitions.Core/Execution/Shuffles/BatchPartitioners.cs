using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Arrow.Hashing;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>Partitioners of rows by the hash of their keys, or by ranges of them.</summary>
internal static class BatchPartitioners
{
    /// <summary>
    /// Equal keys share a bucket. Each <paramref name="round"/> is independent of the other rounds and of any table's
    /// hash scheme, so the rows of one bucket or partition can be divided again.
    /// </summary>
    public static BatchPartitioner ByHash(IReadOnlyList<int> keys, int count, int round = 0) =>
        (batch, buckets) =>
        {
            if (keys.Count == 0 || count == 1)
            {
                buckets.Clear();
                return;
            }

            SparkHash.Hash(batch.Pick(keys), buckets);
            HashesToBuckets(buckets, (uint)count, (uint)round);
        };

    /// <summary>Bucket i holds the keys that are above bound i - 1 and at most bound i.</summary>
    public static BatchPartitioner ByRange(IReadOnlyList<SortKey> keys, IReadOnlyList<byte[]> bounds) =>
        (batch, buckets) =>
        {
            using var encoded = SortKey.Encode(batch, keys);
            FindRanges(encoded, [.. bounds], buckets);
        };

    // Mixes the round into each hash, then scales the result from 32 bits to the count, which needs no division.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void HashesToBuckets(Span<int> hashes, uint count, uint round)
    {
        foreach (ref var hash in hashes)
        {
            var mixed = ((uint)hash + (round * 0x9E3779B9)) * 0x85EBCA6B;
            mixed = (mixed ^ (mixed >> 15)) * 0xC2B2AE35;
            hash = (int)(((ulong)mixed * count) >> 32);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FindRanges(EncodedKeys keys, byte[][] bounds, Span<int> buckets)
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
