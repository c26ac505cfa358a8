using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>
/// A stable sort of a batch's rows. They are radix-sorted by the first of their <see cref="KeyWords"/>, and each range
/// of rows that tie is then sorted by its next word. A range that is in order already costs one look at it.
/// </summary>
internal static class KeySort
{
    /// <summary>The memory that a sort needs for each row.</summary>
    public const int BytesPerRow = 2 * (sizeof(ulong) + sizeof(int));

    private const int SmallRange = 48;

    /// <summary>The row numbers in key order.</summary>
    public static Memory<byte> Order(RecordBatch batch, IReadOnlyList<SortKey> keys, Arena arena)
    {
        using var scratch = new Arena();
        var order = arena.Rent(batch.Length * sizeof(int));
        var rows = order.As<int>();
        var words = Buffers.Allocate((long)rows.Length * sizeof(ulong), scratch).As<ulong>();
        var spareWords = Buffers.Allocate((long)rows.Length * sizeof(ulong), scratch).As<ulong>();
        var spareRows = scratch.Rent(rows.Length * sizeof(int)).As<int>();
        Number(rows);

        var keyWords = new KeyWords(batch, keys);
        var ranges = new Stack<TiedRange>();
        if (rows.Length > 1 && keys.Count > 0)
        {
            ranges.Push(new TiedRange(0, rows.Length, keyWords.First));
        }

        while (ranges.TryPop(out var range))
        {
            var partRows = rows.Slice(range.Start, range.Length);
            var partWords = words[..range.Length];
            var position = keyWords.Load(range.Position, partRows, partWords);
            if (range.Length <= SmallRange)
            {
                InsertionSort(partWords, partRows);
            }
            else if (!IsAscending<ulong>(partWords))
            {
                RadixSort(partWords, partRows, spareWords[..range.Length], spareRows[..range.Length]);
            }

            if (!keyWords.IsLast(position))
            {
                PushTies(range.Start, partWords, keyWords, position, ranges);
            }
        }

        return order;
    }

    /// <summary>Whether an order leaves every row where it is.</summary>
    public static bool MovesNothing(ReadOnlySpan<int> order) => IsAscending(order);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Number(Span<int> rows)
    {
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row] = row;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool IsAscending<T>(ReadOnlySpan<T> values)
        where T : IComparisonOperators<T, T, bool>
    {
        for (var i = 1; i < values.Length; i++)
        {
            if (values[i] < values[i - 1])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Adds a range for each run of equal words whose rows have more words to be sorted by.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PushTies(
        int firstRow,
        ReadOnlySpan<ulong> words,
        KeyWords keyWords,
        KeyWords.Position position,
        Stack<TiedRange> ranges
    )
    {
        for (int start = 0, end; start < words.Length; start = end)
        {
            end = start + 1;
            while (end < words.Length && words[end] == words[start])
            {
                end++;
            }

            if (end - start > 1 && keyWords.After(position, words[start]) is { } next)
            {
                ranges.Push(new TiedRange(firstRow + start, end - start, next));
            }
        }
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void InsertionSort(Span<ulong> words, Span<int> rows)
    {
        for (var i = 1; i < rows.Length; i++)
        {
            var (word, row) = (words[i], rows[i]);
            var at = i;
            while (at > 0 && words[at - 1] > word)
            {
                words[at] = words[at - 1];
                rows[at] = rows[at - 1];
                at--;
            }

            words[at] = word;
            rows[at] = row;
        }
    }

    /// <summary>Rows whose keys agree in all the words before <paramref name="Position"/>.</summary>
    private readonly record struct TiedRange(int Start, int Length, KeyWords.Position Position);
}
