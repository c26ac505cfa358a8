namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// Is told the decoded size of each row of one column chunk, and keeps the size of the largest batch that the chunk
/// would give if it were read 1 row at a time, 2 rows at a time, 4 rows at a time, and so on.
/// </summary>
internal sealed class BatchSizes
{
    /// <summary>The longest batches have 2 to the power of this many rows.</summary>
    public const int MaxPower = 16;

    // Both are indexed by the power of two. An open batch counts only its first half, until the second is complete.
    private readonly long[] _open = new long[MaxPower + 2];
    private readonly long[] _largest = new long[MaxPower + 1];
    private long _rows;

    /// <summary>The size of all the rows.</summary>
    public long Total { get; private set; }

    public void AddRow(long bytes)
    {
        Total += bytes;
        _rows++;

        // The row ends a batch of each length that divides the number of rows so far.
        for (var power = 0; power <= MaxPower; power++)
        {
            _largest[power] = Math.Max(_largest[power], bytes);
            var isFirstHalf = (_rows & (1L << power)) != 0;
            if (isFirstHalf)
            {
                _open[power + 1] = bytes;
                return;
            }

            bytes += _open[power + 1];
            _open[power + 1] = 0;
        }
    }

    /// <summary>The size of the largest batch of 2 to the power of this many rows. The last may be shorter.</summary>
    public long Largest(int power) => Math.Max(_largest[power], _open.Take(power + 1).Sum());
}
