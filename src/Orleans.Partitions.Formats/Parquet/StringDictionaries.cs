using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Builds a string column's dictionary ahead of the Parquet writer, which is three times quicker given one: otherwise
/// it hashes every value, and compares each twice more for the statistics.
/// </summary>
internal static class StringDictionaries
{
    private const int FewestRows = 2048;
    private const int CacheBits = 12;

    // The writer's own limit for a dictionary page. Past it the column is better left to the writer, which goes on in plain.
    private const int MostBytes = 1 << 20;

    private static readonly DictionaryType Type = new(Int32Type.Default, StringType.Default, ordered: false);

    /// <summary>The same values as a dictionary array, or the column itself where that would not pay.</summary>
    public static IArrowArray Encode(StringArray column, Arena arena)
    {
        var (data, entries) = (column.Data, new KeyTable());
        if (data.Length < FewestRows || data.NullCount == data.Length || (data.NullCount > 0 && data.Offset > 0))
        {
            return column;
        }

        var indices = arena.Rent(sizeof(int) * data.Length);
        if (!TryNumber(data, entries, indices.As<int>()))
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryNumber(ArrayData data, KeyTable entries, Span<int> indices)
    {
        var offsets = data.ValueOffsets();
        var bytes = data.Buffers[2].Span;
        var valid = data.Validity();

        // A string of up to seven bytes and its length fit one word, so a recent one is known again by a single comparison.
        Span<ulong> words = stackalloc ulong[1 << CacheBits];
        Span<int> numbers = stackalloc int[1 << CacheBits];
        for (var row = 0; row < indices.Length; row++)
        {
            var (start, length) = (offsets[row], offsets[row + 1] - offsets[row]);
            var word =
                length < sizeof(ulong) && start <= bytes.Length - sizeof(ulong)
                    ? (MemoryMarshal.Read<ulong>(bytes[start..]) & ((1UL << (8 * length)) - 1))
                        | ((ulong)(length + 1) << 56)
                    : 0;
            var place = (int)((word * 0x9E3779B97F4A7C15) >> (64 - CacheBits));
            if (word == 0 || words[place] != word)
            {
                if (!valid[row])
                {
                    indices[row] = 0;
                    continue;
                }

                (words[place], numbers[place]) = (word, entries.GetOrAdd(bytes.Slice(start, length)));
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
