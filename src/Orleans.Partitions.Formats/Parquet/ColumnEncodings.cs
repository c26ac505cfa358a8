using System.IO.Hashing;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Keys;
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
    public static Encoding? Choose(ArrayData data) => data.DataType switch
    {
        Int64Type or TimestampType => ForIntegers(data.Fixed<long>()),
        Int32Type or Date32Type => ForIntegers(data.Fixed<int>()),
        DoubleType => UnlessRepeated(Distinct(data.Fixed<long>()), data.Length),
        FloatType => UnlessRepeated(Distinct(data.Fixed<int>()), data.Length),
        StringType or BinaryType => UnlessRepeated(DistinctStrings(data), data.Length),
        _ => null,
    };

    private static Encoding? UnlessRepeated(int distinct, int rows) => Repeats(distinct, rows) ? null : Encoding.Plain;

    // One repeat in twenty among 1,024 values points to some 10,000 distinct ones, which a long row group pays for.
    private static bool Repeats(int distinct, int rows) => distinct <= Math.Min(rows, SampleRows) * (rows > 32 * SampleRows ? 0.95 : 0.75);

    private static Encoding? ForIntegers<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (distinct, deltaBits) = (Distinct(values), DeltaBits(values[..Math.Min(values.Length, SampleRows)]));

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

    private static int Distinct<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var seen = new HashSet<long>(Math.Min(values.Length, SampleRows));
        for (int taken = 0, step = Math.Max(1, values.Length / SampleRows); taken < Math.Min(values.Length, SampleRows); taken++)
        {
            seen.Add(long.CreateTruncating(values[taken * step]));
        }

        return seen.Count;
    }

    private static int DistinctStrings(ArrayData data)
    {
        var strings = new BytesColumn(data);
        var seen = new HashSet<ulong>(Math.Min(data.Length, SampleRows));
        for (int taken = 0, step = Math.Max(1, data.Length / SampleRows); taken < Math.Min(data.Length, SampleRows); taken++)
        {
            seen.Add(XxHash3.HashToUInt64(strings[taken * step]));
        }

        return seen.Count;
    }
}
