using Apache.Arrow;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>Cuts a batch's rows into slices of bounded size, by halving each slice that is too large.</summary>
internal static class Halving
{
    /// <summary>The slices in row order. Each takes at most <paramref name="maxBytes"/>, or is a single row.</summary>
    /// <param name="batch">The rows.</param>
    /// <param name="maxBytes">The largest size of a slice.</param>
    /// <param name="measure">Gives the size of one column of a slice.</param>
    /// <param name="maxRows">The most rows in a slice.</param>
    public static IEnumerable<(int Start, int Length, long Bytes)> Split(
        RecordBatch batch,
        long maxBytes,
        Func<ArrayData, long> measure,
        int maxRows = int.MaxValue
    )
    {
        if (batch.Length <= maxRows)
        {
            return Halve(0, batch.Length);
        }

        var starts = Enumerable.Sequence(0, batch.Length - 1, step: maxRows);
        return starts.SelectMany(start => Halve(start, Math.Min(maxRows, batch.Length - start)));

        IEnumerable<(int Start, int Length, long Bytes)> Halve(int start, int length)
        {
            var isWhole = length == batch.Length;
            var bytes = batch.Arrays.Sum(array => measure(isWhole ? array.Data : array.Data.Slice(start, length)));
            if (bytes <= maxBytes || length <= 1)
            {
                return [(start, length, bytes)];
            }

            var half = length / 2;
            return Halve(start, half).Concat(Halve(start + half, length - half));
        }
    }
}
