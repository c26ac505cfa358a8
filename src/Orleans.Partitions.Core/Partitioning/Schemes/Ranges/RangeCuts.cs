namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// Cuts runs of keys into ranges of equal rows. A range ends with the key at which its share is reached, as in Spark.
/// Unlike in Spark, the rows after a heavy key are shared out afresh, so that they do not make a string of tiny ranges.
/// </summary>
internal sealed class RangeCuts
{
    // A cut may miss its goal by this part of a range. Under a band it is the maximum that matters, and not equality.
    private const int FixedPrecision = 128,
        BandedPrecision = 16;

    private readonly List<KeyRange> _ranges = [];
    private readonly SortedSet<int> _unclear = [];

    /// <param name="runs">The keys in order.</param>
    /// <param name="count">How many ranges are wanted, if the keys allow.</param>
    /// <param name="maxRows">The most rows of a range that has more than one key.</param>
    /// <param name="mayLookCloser">False makes do with the runs as they are.</param>
    public RangeCuts(IReadOnlyList<KeyRun> runs, int count, long? maxRows, bool mayLookCloser)
    {
        var most = maxRows ?? long.MaxValue;
        var total = runs.Sum(run => run.Rows);
        var (run, runEnd, firstRun, start) = (0, runs.Count == 0 ? 0 : runs[0].Rows, 0, 0L);
        var (origin, shares, share) = (0L, Math.Max(count, CellRequest.CellsFor(total, most)), 0);
        while (start < total)
        {
            var stride = (double)(total - origin) / shares;
            var goal = Math.Max(start + 1, origin + (long)(((Int128)(total - origin) * ++share + shares - 1) / shares));
            while (runEnd < goal)
            {
                runEnd += runs[++run].Rows;
            }

            var tolerance = stride / (maxRows is null ? FixedPrecision : BandedPrecision);
            var (runStart, isTooLong) = (runEnd - runs[run].Rows, runEnd - start > most);
            if (
                mayLookCloser
                && runs[run].IsMixed
                && runs[run].Rows > tolerance
                && (isTooLong || runEnd - goal > tolerance)
            )
            {
                _unclear.Add(run);
                start = goal;
                continue;
            }

            var (last, end) = isTooLong && runStart > start ? (run - 1, runStart) : (run, runEnd);
            _ranges.Add(new KeyRange(runs[last].Last, end - start, last == firstRun && !runs[last].IsMixed));
            (start, firstRun) = (end, last + 1);
            if (end < goal || end - goal > stride / 2)
            {
                (origin, shares, share) = (
                    end,
                    Math.Max(count - _ranges.Count, CellRequest.CellsFor(total - end, most)),
                    0
                );
            }
        }
    }

    /// <summary>The ranges, none of them empty. They stand only if nothing is <see cref="Unclear"/>.</summary>
    public IReadOnlyList<KeyRange> Ranges => _ranges;

    /// <summary>The positions of the runs that a cut falls inside, in order.</summary>
    public IReadOnlyCollection<int> Unclear => _unclear;
}
