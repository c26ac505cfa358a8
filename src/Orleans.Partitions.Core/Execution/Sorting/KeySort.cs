using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>
/// A stable sort of encoded keys. A range of rows is radix-sorted by the first eight bytes in which its keys can
/// differ, and each run of rows that still tie becomes a range of its own.
/// </summary>
internal static class KeySort
{
    /// <summary>The memory that a sort needs for each row, besides its key.</summary>
    public const int BytesPerRow = 2 * (sizeof(ulong) + sizeof(int));

    private const int SmallRange = 24;

    /// <summary>The row numbers in key order.</summary>
    public static Memory<byte> Order(EncodedKeys keys, Arena arena)
    {
        using var scratch = new Arena();
        var order = arena.Rent(keys.Count * sizeof(int));
        var rows = order.As<int>();
        var words = Buffers.Allocate((long)keys.Count * sizeof(ulong), scratch).As<ulong>();
        var spareWords = Buffers.Allocate((long)keys.Count * sizeof(ulong), scratch).As<ulong>();
        var spareRows = scratch.Rent(keys.Count * sizeof(int)).As<int>();
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row] = row;
        }

        // The keys of a range are known to agree in their first Depth bytes.
        var ranges = new Stack<(int Start, int Length, int Depth)>([(0, rows.Length, 0)]);
        while (ranges.TryPop(out var range))
        {
            var part = rows.Slice(range.Start, range.Length);
            if (part.Length <= SmallRange)
            {
                InsertionSort(keys, part);
                continue;
            }

            var depth = LoadWords(keys, part, range.Depth, words);
            RadixSort(words[..part.Length], part, spareWords[..part.Length], spareRows[..part.Length]);
            for (int start = 0, end; start < part.Length; start = end)
            {
                end = start + 1;
                while (end < part.Length && words[end] == words[start])
                {
                    end++;
                }

                // Rows that tie are sorted by their next bytes. No encoded key is a prefix of another, so if one of the
                // tied keys has ended, they are all equal.
                if (end - start > 1 && keys[part[start]].Length > depth + sizeof(ulong))
                {
                    ranges.Push((range.Start + start, end - start, depth + sizeof(ulong)));
                }
            }
        }

        return order;
    }

    /// <summary>
    /// Skips the bytes from <paramref name="depth"/> on that all the keys share, and loads the next eight of each key
    /// as a word, padded with zeros. Returns the position of those eight.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int LoadWords(EncodedKeys keys, ReadOnlySpan<int> rows, int depth, Span<ulong> words)
    {
        var shared = keys[rows[0]][depth..];
        for (var i = 1; i < rows.Length && !shared.IsEmpty; i++)
        {
            shared = shared[..shared.CommonPrefixLength(keys[rows[i]][depth..])];
        }

        depth += shared.Length;
        for (var i = 0; i < rows.Length; i++)
        {
            var rest = keys[rows[i]][depth..];
            if (!BinaryPrimitives.TryReadUInt64BigEndian(rest, out words[i]))
            {
                for (var at = 0; at < rest.Length; at++)
                {
                    words[i] |= (ulong)rest[at] << (56 - (8 * at));
                }
            }
        }

        return depth;
    }

    /// <summary>Sorts by each byte from the lowest, and skips the bytes in which all the words agree.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void RadixSort(Span<ulong> words, Span<int> rows, Span<ulong> spareWords, Span<int> spareRows)
    {
        ulong varying = 0;
        foreach (var word in words)
        {
            varying |= word ^ words[0];
        }

        var swapped = false;
        for (var shift = 0; shift < 64; shift += 8)
        {
            if ((byte)(varying >> shift) != 0)
            {
                if (swapped)
                {
                    SortByByte(spareWords, spareRows, words, rows, shift);
                }
                else
                {
                    SortByByte(words, rows, spareWords, spareRows, shift);
                }

                swapped = !swapped;
            }
        }

        if (swapped)
        {
            spareWords.CopyTo(words);
            spareRows.CopyTo(rows);
        }
    }

    /// <summary>A stable counting sort by one byte of the words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SortByByte(
        ReadOnlySpan<ulong> words,
        ReadOnlySpan<int> rows,
        Span<ulong> sortedWords,
        Span<int> sortedRows,
        int shift
    )
    {
        Span<int> next = stackalloc int[257];
        foreach (var word in words)
        {
            next[(byte)(word >> shift) + 1]++;
        }

        for (var digit = 1; digit < next.Length; digit++)
        {
            next[digit] += next[digit - 1];
        }

        for (var i = 0; i < words.Length; i++)
        {
            var at = next[(byte)(words[i] >> shift)]++;
            sortedWords[at] = words[i];
            sortedRows[at] = rows[i];
        }
    }

    private static void InsertionSort(EncodedKeys keys, Span<int> rows)
    {
        for (var i = 1; i < rows.Length; i++)
        {
            for (var at = i; at > 0 && keys[rows[at - 1]].SequenceCompareTo(keys[rows[at]]) > 0; at--)
            {
                (rows[at - 1], rows[at]) = (rows[at], rows[at - 1]);
            }
        }
    }
}
