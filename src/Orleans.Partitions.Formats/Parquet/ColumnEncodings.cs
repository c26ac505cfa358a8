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

    // Deltas are packed in blocks of this many, each as wide as its widest.
    private const int DeltaBlock = 32;

    /// <summary>The encoding, or null for a dictionary.</summary>
    public static Encoding? Choose(ArrayData data) =>
        data.DataType switch
        {
            Int64Type or TimestampType => ForIntegers(data.Fixed<long>()),
            Int32Type or Date32Type => ForIntegers(data.Fixed<int>()),
            DoubleType => UnlessRepeated(Distinct(data.Fixed<long>()), data.Length),
            FloatType => UnlessRepeated(Distinct(data.Fixed<int>()), data.Length),
            StringType or BinaryType => UnlessRepeated(DistinctStrings(data), data.Length),
            _ => null,
        };

    private static Encoding? UnlessRepeated(double distinct, int rows) =>
        Repeats(distinct, rows) ? null : Encoding.Plain;

    // One repeat in twenty among 1,024 values points to some 10,000 distinct ones, which a long row group pays for.
    private static bool Repeats(double distinct, int rows) =>
        distinct <= SampleOf(rows) * (rows > 32 * SampleRows ? 0.95 : 0.75);

    private static Encoding? ForIntegers<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (distinct, deltaBits) = (Distinct(values), DeltaBits(values[..Math.Min(values.Length, 8 * DeltaBlock)]));

        // Deltas are much quicker to write, so they may be a little wider than a dictionary's indices.
        return Repeats(distinct, values.Length) && deltaBits > Math.Log2(distinct) + 3 ? null
            : deltaBits < 7 * T.Zero.GetByteCount() ? Encoding.DeltaBinaryPacked
            : Encoding.Plain;
    }

    private static double DeltaBits<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        double bits = 0;
        for (var start = 1; start < values.Length; start += DeltaBlock)
        {
            var (least, greatest, end) = (long.MaxValue, long.MinValue, Math.Min(values.Length, start + DeltaBlock));
            for (var row = start; row < end; row++)
            {
                var delta = long.CreateTruncating(values[row] - values[row - 1]);
                (least, greatest) = (Math.Min(least, delta), Math.Max(greatest, delta));
            }

            bits += (64 - BitOperations.LeadingZeroCount((ulong)(greatest - least))) * (end - start);
        }

        return bits / values.Length;
    }

    private static double Distinct<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var seen = default(DistinctCounter);
        for (
            int row = 0, step = values.Length / SampleOf(values.Length);
            row < step * SampleOf(values.Length);
            row += step
        )
        {
            seen.Add(ulong.CreateTruncating(values[row]));
        }

        return seen.Count;
    }

    private static double DistinctStrings(ArrayData data)
    {
        var strings = new BytesColumn(data);
        var seen = default(DistinctCounter);
        for (int row = 0, step = data.Length / SampleOf(data.Length); row < step * SampleOf(data.Length); row += step)
        {
            seen.Add(XxHash3.HashToUInt64(strings[row]));
        }

        return seen.Count;
    }

    private static int SampleOf(int rows) => Math.Min(rows, SampleRows);

    /// <summary>Estimates distinct values from the bits that their hashes set. A set would cost more than encoding a small file does.</summary>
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
