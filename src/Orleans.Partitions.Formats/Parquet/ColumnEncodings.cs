using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Encoding = ParquetSharp.Encoding;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Picks a column's encoding from a sample of its values. A dictionary costs a hash lookup a value, and on values that
/// seldom repeat it makes the file larger too.
/// </summary>
internal static class ColumnEncodings
{
    private const int SampleRows = 1024;

    // Deltas are packed in blocks of this many, and each takes as many bits as the widest in its block.
    private const int DeltaBlock = 32;

    /// <summary>The encoding for these values, or null for a dictionary.</summary>
    public static Encoding? Choose(ArrayData data, bool allowsDeltas) =>
        data.DataType switch
        {
            Int64Type or TimestampType => ForIntegers(data.Fixed<long>(), allowsDeltas),
            Int32Type or Date32Type => ForIntegers(data.Fixed<int>(), allowsDeltas),
            DoubleType => PlainUnlessRepeated(Distinct(data.Fixed<long>()), data.Length),
            FloatType => PlainUnlessRepeated(Distinct(data.Fixed<int>()), data.Length),
            StringType or BinaryType => PlainUnlessRepeated(DistinctStrings(data), data.Length),
            _ => null,
        };

    private static Encoding? PlainUnlessRepeated(double distinct, int rows) =>
        Repeats(distinct, rows) ? null : Encoding.Plain;

    /// <summary>Whether a sample with this many distinct values repeats enough for a dictionary to pay.</summary>
    private static bool Repeats(double distinct, int rows)
    {
        // If one sampled value in twenty is a repeat, the column has some 10,000 distinct values. A dictionary of that
        // size pays only in a long row group.
        var mostDistinctShare = rows > 32 * SampleRows ? 0.95 : 0.75;
        return distinct <= SampleOf(rows) * mostDistinctShare;
    }

    private static Encoding? ForIntegers<T>(ReadOnlySpan<T> values, bool allowsDeltas)
        where T : unmanaged, IBinaryInteger<T>
    {
        var distinct = Distinct(values);
        if (!allowsDeltas)
        {
            return PlainUnlessRepeated(distinct, values.Length);
        }

        // Deltas are much quicker to write, so they may be a few bits wider than a dictionary's indices.
        var deltaBits = DeltaBits(values[..Math.Min(values.Length, 8 * DeltaBlock)]);
        if (Repeats(distinct, values.Length) && deltaBits > Math.Log2(distinct) + 3)
        {
            return null;
        }

        var savesAnEighth = deltaBits < 7 * T.Zero.GetByteCount();
        return savesAnEighth ? Encoding.DeltaBinaryPacked : Encoding.Plain;
    }

    /// <summary>The mean number of bits that a value takes as a delta.</summary>
    private static double DeltaBits<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        double bits = 0;
        for (var start = 1; start < values.Length; start += DeltaBlock)
        {
            var end = Math.Min(values.Length, start + DeltaBlock);
            var least = long.MaxValue;
            var greatest = long.MinValue;
            for (var row = start; row < end; row++)
            {
                var delta = long.CreateTruncating(values[row] - values[row - 1]);
                least = Math.Min(least, delta);
                greatest = Math.Max(greatest, delta);
            }

            bits += (64 - BitOperations.LeadingZeroCount((ulong)(greatest - least))) * (end - start);
        }

        return bits / values.Length;
    }

    /// <summary>About how many distinct values an evenly spaced sample holds.</summary>
    private static double Distinct<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var seen = default(DistinctCounter);
        var samples = SampleOf(values.Length);
        var step = values.Length / samples;
        for (var sample = 0; sample < samples; sample++)
        {
            seen.Add(ulong.CreateTruncating(values[sample * step]));
        }

        return seen.Count;
    }

    private static double DistinctStrings(ArrayData data)
    {
        var strings = new BytesColumn(data);
        var seen = default(DistinctCounter);
        var samples = SampleOf(data.Length);
        var step = data.Length / samples;
        for (var sample = 0; sample < samples; sample++)
        {
            seen.Add(XxHash3.HashToUInt64(strings[sample * step]));
        }

        return seen.Count;
    }

    private static int SampleOf(int rows) => Math.Min(rows, SampleRows);

    /// <summary>
    /// Estimates the number of distinct values by linear counting: each value's hash sets one bit. A hash set would
    /// cost more than encoding a small file does.
    /// </summary>
    [InlineArray(Bits / 64)]
    private struct DistinctCounter
    {
        private const int Bits = 1 << 15;

        private ulong _word;

        public readonly double Count
        {
            get
            {
                var set = 0;
                foreach (var word in this)
                {
                    set += BitOperations.PopCount(word);
                }

                return -Bits * Math.Log(1 - ((double)set / Bits));
            }
        }

        public void Add(ulong value)
        {
            value *= 0x9E3779B97F4A7C15;
            var bit = (int)(((value ^ (value >> 32)) * 0xC2B2AE3D27D4EB4F) >> 49);
            this[bit >> 6] |= 1UL << bit;
        }
    }
}
