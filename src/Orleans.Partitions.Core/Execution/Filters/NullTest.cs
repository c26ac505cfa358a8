using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>IS NULL and IS NOT NULL.</summary>
internal sealed class NullTest(int position, IArrowType type, bool wantsNull) : Predicate
{
    public override IEnumerable<int> Columns => [position];

    public override void Evaluate(Func<int, ArrayData> column, int rows, Span<ulong> matches)
    {
        matches.Fill(ulong.MaxValue);
        ClearNulls(column(position), matches);
        for (var word = 0; wantsNull && word < matches.Length; word++)
        {
            matches[word] = ~matches[word];
        }
    }

    public override bool MayMatch(ColumnStatistics[] statistics) => !wantsNull || statistics[position].Nulls != 0;

    public override IReadOnlyList<IArrowArray>? ValuesOf(int column) =>
        wantsNull && column == position ? [Arrays.Nulls(type, 1)] : null;

    /// <summary>Clears the bit of each null row.</summary>
    public static void ClearNulls(ArrayData data, Span<ulong> matches)
    {
        var valid = data.Validity();
        if (valid.All)
        {
            return;
        }

        var bytes = MemoryMarshal.AsBytes(matches);
        var bits = data.Buffers[0].Span[(data.Offset / 8)..];
        var shift = data.Offset % 8;
        for (var at = 0; at < (data.Length + 7) / 8; at++)
        {
            bytes[at] &= (byte)((bits[at] | (at + 1 < bits.Length ? bits[at + 1] << 8 : 0)) >> shift);
        }
    }
}
