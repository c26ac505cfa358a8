using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>IS NULL and IS NOT NULL.</summary>
internal sealed class NullTest(int column, IArrowType type, bool wantsNull) : Predicate
{
    public override IEnumerable<int> Columns => [column];

    public override void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches)
    {
        matches.Fill(ulong.MaxValue);
        ClearNulls(columnAt(column), matches);
        for (var word = 0; wantsNull && word < matches.Length; word++)
        {
            matches[word] = ~matches[word];
        }
    }

    public override bool MayMatch(ColumnStatistics[] statistics) =>
        wantsNull ? statistics[column].Nulls != 0 : !statistics[column].IsAllNull;

    public override bool MustMatch(ColumnStatistics[] statistics) =>
        wantsNull ? statistics[column].IsAllNull : statistics[column].Nulls == 0;

    public override IReadOnlyList<IArrowArray>? ValuesOf(int position) =>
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
            // A slice's validity bits may start in the middle of a byte, so eight of them can span two bytes.
            var nextByte = at + 1 < bits.Length ? bits[at + 1] : 0;
            bytes[at] &= (byte)((bits[at] | (nextByte << 8)) >> shift);
        }
    }
}
