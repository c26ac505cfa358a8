using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Compares strings or binary values byte by byte, as Spark does.</summary>
internal sealed class BytesComparison(Field field, int position, byte[][] cuts, bool matchesLowest)
    : Comparison(field, position)
{
    public static readonly IComparer<byte[]> Order = Comparer<byte[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));

    /// <summary>The least value that is past the edge. A value's successor is itself with a zero byte added.</summary>
    public static byte[] Cut(Edge edge, Field field)
    {
        var value = new BytesColumn(edge.Literal.Parse(field).Data)[0];
        return edge.After ? [.. value, 0] : value.ToArray();
    }

    protected override void Mark(ArrayData data, Span<ulong> matches)
    {
        if (data.DataType is DictionaryType && data.Dictionary.Length < data.Length)
        {
            MarkByEntry(data, matches);
            return;
        }

        var values = new BytesColumn(data);
        for (var row = 0; row < data.Length; row++)
        {
            matches[row >> 6] |= (!values.IsNull(row) && Matches(Rank(values[row])) ? 1UL : 0) << row;
        }
    }

    protected override bool MayMatch(object? min, object? max)
    {
        var lowest = Rank(min as byte[]);
        return Matches(lowest) || lowest != (max is byte[] highest ? Rank(highest) : cuts.Length);
    }

    private void MarkByEntry(ArrayData data, Span<ulong> matches)
    {
        var entries = new ulong[(data.Dictionary.Length + 63) / 64];
        Mark(data.Dictionary, entries);
        var indices = data.Fixed<int>();
        var valid = data.Validity();
        for (var row = 0; row < indices.Length; row++)
        {
            matches[row >> 6] |= (valid[row] ? (entries[indices[row] >> 6] >> indices[row]) & 1 : 0) << row;
        }
    }

    private bool Matches(int rank) => int.IsEvenInteger(rank) == matchesLowest;

    private int Rank(ReadOnlySpan<byte> value)
    {
        var (low, high) = (0, cuts.Length);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = value.SequenceCompareTo(cuts[middle]) >= 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
