namespace Orleans.Partitions.Core.Table;

/// <summary>Compares the bounds of <see cref="ColumnStatistics"/>, apart from those of floats.</summary>
internal static class BoundOrder
{
    /// <summary>Whether both bounds are known, and the first is below the second.</summary>
    public static bool IsBelow(object? first, object? second) =>
        (first, second) switch
        {
            (long low, long high) => low < high,
            (Int128 low, Int128 high) => low < high,
            (byte[] low, byte[] high) => low.AsSpan().SequenceCompareTo(high) < 0,
            _ => false,
        };
}
