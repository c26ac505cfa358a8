using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Builds a string column's dictionary before the Parquet writer sees the column. The writer is three times quicker
/// when it is given one, since it otherwise hashes every value and compares each twice more for the statistics.
/// </summary>
internal static class StringDictionaries
{
    private const int FewestRows = 2048;
    private const int CacheBits = 12;

    // This is the writer's own limit for a dictionary page. A column that exceeds it is left to the writer, which falls
    // back to the plain encoding.
    private const int MostBytes = 1 << 20;

    private static readonly DictionaryType Type = new(Int32Type.Default, StringType.Default, ordered: false);

    /// <summary>The same values as a dictionary array, or the column itself where that would not pay.</summary>
    public static IArrowArray Encode(StringArray column, Arena arena)
    {
        var data = column.Data;
        if (data.Length < FewestRows || data.NullCount == data.Length || (data.NullCount > 0 && data.Offset > 0))
        {
            return column;
        }

        var entries = new KeyTable();
        var indices = arena.Rent(sizeof(int) * data.Length);
        if (!TryIndex(data, entries, indices.As<int>()))
        {
            return column;
        }

        var values = new StringArray.Builder();
        for (var entry = 0; entry < entries.Count; entry++)
        {
            values.Append(entries[entry]);
        }

        var validity = data.NullCount == 0 ? ArrowBuffer.Empty : data.Buffers[0];
        return new DictionaryArray(
            Type,
            new Int32Array(new ArrowBuffer(indices), validity, data.Length, data.NullCount, 0),
            values.Build()
        );
    }

    /// <summary>Finds each row's dictionary index. Returns false if the dictionary grows too large.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryIndex(ArrayData data, KeyTable entries, Span<int> indices)
    {
        var offsets = data.ValueOffsets();
        var bytes = data.Buffers[2].Span;
        var valid = data.Validity();

        // A string of up to seven bytes fits in one word together with its length. A small cache from such words to
        // indices finds a recent string with one comparison. A word of 0 stands for a string that is not cached.
        Span<ulong> words = stackalloc ulong[1 << CacheBits];
        Span<int> numbers = stackalloc int[1 << CacheBits];
        for (var row = 0; row < indices.Length; row++)
        {
            var start = offsets[row];
            var length = offsets[row + 1] - start;
            var word = 0UL;
            if (length < sizeof(ulong) && start <= bytes.Length - sizeof(ulong))
            {
                var text = MemoryMarshal.Read<ulong>(bytes[start..]) & ((1UL << (8 * length)) - 1);
                word = text | ((ulong)(length + 1) << 56);
            }

            var place = (int)((word * 0x9E3779B97F4A7C15) >> (64 - CacheBits));
            if (word == 0 || words[place] != word)
            {
                if (!valid[row])
                {
                    indices[row] = 0;
                    continue;
                }

                words[place] = word;
                numbers[place] = entries.GetOrAdd(bytes.Slice(start, length));
                if (entries.Bytes > MostBytes)
                {
                    return false;
                }
            }

            indices[row] = numbers[place];
        }

        return true;
    }
}
