using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// A blocked Bloom filter, for a key of one integer, date or time. Nearly every stored row has no match, and this
/// rules such a row out several times faster than a <see cref="KeyIndex"/> does.
/// </summary>
internal sealed class IntegerKeyFilter
{
    private const int BitsPerKey = 64;
    private const int MostBits = 1 << 24;

    private readonly ulong[] _words;
    private readonly int _shift;

    public IntegerKeyFilter(ArrayData keys)
    {
        var bits = BitOperations.RoundUpToPowerOf2((uint)Math.Clamp((long)keys.Length * BitsPerKey, 1 << 16, MostBits));
        _words = new ulong[bits / 64];
        _shift = 64 - BitOperations.Log2(bits / 64);
        if (keys.DataType.ByteWidth() == sizeof(long))
        {
            Add(keys.Fixed<long>());
        }
        else
        {
            Add(keys.Fixed<int>());
        }
    }

    public static bool Supports(IReadOnlyList<IArrowType> types) =>
        types is [Int32Type or Int64Type or Date32Type or TimestampType];

    /// <summary>Writes the numbers of the rows that may be among the keys, and returns how many there are.</summary>
    public int Select(ArrayData stored, Span<int> rows)
    {
        // A null row's value may be anything, so a batch with nulls is not filtered.
        if (stored.NullCount != 0)
        {
            Arrays.Sequence(stored.Length).CopyTo(rows);
            return stored.Length;
        }

        var isWide = stored.DataType.ByteWidth() == sizeof(long);
        return isWide ? Select(stored.Fixed<long>(), rows) : Select(stored.Fixed<int>(), rows);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HashOf(long value) => (ulong)value * 0x9E3779B97F4A7C15;

    // The top bits of a hash choose a word, and these lower ones choose two bits in it.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong MaskOf(ulong hash) => (1UL << (int)(hash >> 34)) | (1UL << (int)(hash >> 40));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add<T>(ReadOnlySpan<T> values)
        where T : IBinaryInteger<T>
    {
        foreach (var value in values)
        {
            var hash = HashOf(long.CreateTruncating(value));
            _words[hash >> _shift] |= MaskOf(hash);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Select<T>(ReadOnlySpan<T> values, Span<int> rows)
        where T : IBinaryInteger<T>
    {
        var (words, shift, count) = (_words, _shift, 0);
        for (var row = 0; row < values.Length; row++)
        {
            var hash = HashOf(long.CreateTruncating(values[row]));
            if ((MaskOf(hash) & ~words[hash >> shift]) == 0)
            {
                rows[count++] = row;
            }
        }

        return count;
    }
}
