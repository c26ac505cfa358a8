using System.Buffers;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Arrow.Packing;

/// <summary>
/// The row numbers of one array, grouped by the slot that they go to. A slot is one destination, such as a partition.
/// Within a slot, rows keep their order.
/// </summary>
internal sealed class SlotGrouping : IDisposable
{
    // The rows of slot n are _rows[_starts[n].._starts[n + 1]].
    private readonly int[] _rows;
    private readonly int[] _starts;

    private SlotGrouping(int[] starts, int[] rows)
    {
        _starts = starts;
        _rows = rows;
    }

    /// <summary>The number of slots. Any slot with a higher number is empty.</summary>
    public int Slots => _starts.Length - 1;

    public int Count => _starts[^1];

    /// <summary>Whether it is every row of the array in order, so that values can be copied in one piece.</summary>
    public bool IsWhole { get; private init; }

    public ReadOnlySpan<int> this[int slot] => _rows.AsSpan(_starts[slot], _starts[slot + 1] - _starts[slot]);

    /// <summary>A grouping that has every row in slot 0.</summary>
    public static SlotGrouping Whole(int rows)
    {
        var grouping = new SlotGrouping([0, rows], ArrayPool<int>.Shared.Rent(rows)) { IsWhole = true };
        for (var row = 0; row < rows; row++)
        {
            grouping._rows[row] = row;
        }

        return grouping;
    }

    /// <summary>These rows, cut into slots at <paramref name="starts"/>, which ends with their number.</summary>
    public static SlotGrouping Of(ReadOnlySpan<int> rows, int[] starts)
    {
        var grouping = new SlotGrouping(starts, ArrayPool<int>.Shared.Rent(rows.Length));
        rows.CopyTo(grouping._rows);
        return grouping;
    }

    /// <summary>A counting sort of the rows by their slots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static SlotGrouping BySlot(ReadOnlySpan<int> slotOfRow, int slots)
    {
        var starts = new int[slots + 1];
        var next = starts.AsSpan(1);
        foreach (var slot in slotOfRow)
        {
            next[slot]++;
        }

        for (int slot = 0, start = 0; slot < slots; slot++)
        {
            var count = next[slot];
            next[slot] = start;
            start += count;
        }

        // Each entry of next advances to the end of its slot. That end is the start of the following slot, and next is
        // starts shifted by one, so starts is complete afterwards.
        var rows = ArrayPool<int>.Shared.Rent(slotOfRow.Length);
        for (var row = 0; row < slotOfRow.Length; row++)
        {
            rows[next[slotOfRow[row]]++] = row;
        }

        return new SlotGrouping(starts, rows);
    }

    /// <summary>The same grouping for the elements of a list or map column.</summary>
    public SlotGrouping OfElements(ReadOnlySpan<int> offsets)
    {
        var starts = new int[_starts.Length];
        var elements = ArrayPool<int>.Shared.Rent(offsets[^1] - offsets[0]);
        for (int slot = 0, next = 0; slot < Slots; slot++)
        {
            foreach (var row in this[slot])
            {
                for (var element = offsets[row]; element < offsets[row + 1]; element++)
                {
                    elements[next++] = element;
                }
            }

            starts[slot + 1] = next;
        }

        return new SlotGrouping(starts, elements);
    }

    public void Dispose() => ArrayPool<int>.Shared.Return(_rows);
}
