using System.Numerics;
using System.Runtime.InteropServices;

namespace Orleans.Partitions.Core.Arrow.Hashing;

/// <summary>Turns hashes into bucket numbers.</summary>
internal static class Buckets
{
    /// <summary>
    /// Replaces each hash with its non-negative remainder by <paramref name="count"/>, as Spark's <c>pmod</c> does.
    /// </summary>
    public static void Pmod(Span<int> hashes, int count)
    {
        if (BitOperations.IsPow2(count))
        {
            Mask(hashes, count - 1);
            return;
        }

        // Lemire's method finds a remainder by two multiplications, but only for unsigned numbers. So 2^31 is added to
        // each hash, and the remainder of 2^31 is taken off afterwards. If that goes below zero, count is added back.
        var reciprocal = ulong.MaxValue / (uint)count + 1;
        var bias = (int)((1u << 31) % (uint)count);
        foreach (ref var hash in hashes)
        {
            var fraction = reciprocal * (uint)(hash ^ int.MinValue);
            var bucket = (int)((((fraction >> 32) + 1) * (uint)count) >> 32) - bias;
            hash = bucket + ((bucket >> 31) & count);
        }
    }

    private static void Mask(Span<int> hashes, int mask)
    {
        var blocks = MemoryMarshal.Cast<int, Vector<int>>(hashes);
        foreach (ref var block in blocks)
        {
            block &= new Vector<int>(mask);
        }

        foreach (ref var hash in hashes[(blocks.Length * Vector<int>.Count)..])
        {
            hash &= mask;
        }
    }
}
