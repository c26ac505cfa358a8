using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Compares strings or binary values byte by byte, as Spark does.</summary>
internal sealed class BytesComparison(FilterColumn column, byte[][] boundaries, bool matchesLowest)
    : Comparison(column, matchesLowest)
{
    public static readonly IComparer<byte[]> Order = Comparer<byte[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));

    /// <summary>
    /// The least value above an interval's end. The next value after any is that value with a zero byte added.
    /// </summary>
    public static byte[] BoundaryAt(IntervalEnd end, Field field)
    {
        var value = new BytesColumn(end.Literal.ToArray(field).Data)[0];
        return end.IsAfter ? [.. value, 0] : value.ToArray();
    }

    protected override void SetMatches(ArrayData data, Span<ulong> matches)
    {
        if (DictionaryMatches.TrySet(data, matches, SetMatches))
        {
            return;
        }

        var values = new BytesColumn(data);
        for (var row = 0; row < data.Length; row++)
        {
            var isMatch = !values.IsNull(row) && RankMatches(Rank(values[row]));
            matches[row >> 6] |= (isMatch ? 1UL : 0) << row;
        }
    }

    protected override (int Lowest, int Highest) RanksOf(object? min, object? max) =>
        (Rank(min as byte[]), max is byte[] highest ? Rank(highest) : boundaries.Length);

    private int Rank(ReadOnlySpan<byte> value)
    {
        var (low, high) = (0, boundaries.Length);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = value.SequenceCompareTo(boundaries[middle]) >= 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
