namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>
/// Cuts runs of keys into ranges of equal rows. A range ends with the key at which its share is reached, as in Spark.
/// Unlike in Spark, the rows after a heavy key are shared out afresh, so that they do not make a string of tiny ranges.
/// </summary>
internal sealed class RangeCuts
{
    // A cut may miss its goal by one part in this many of a range. Under a band only the maximum matters, so less
    // precision will do.
    private const int FixedPrecision = 128;
    private const int BandedPrecision = 16;

    private readonly List<KeyRange> _ranges = [];
    private readonly SortedSet<int> _unclear = [];

    /// <param name="runs">The keys in order.</param>
    /// <param name="count">How many ranges are wanted, if the keys allow.</param>
    /// <param name="maxRows">The most rows of a range that has more than one key.</param>
    /// <param name="mayLookCloser">
    /// Whether another pass may divide runs. If not, cuts fall between the runs as they are.
    /// </param>
    /// <remarks>Every position here is a number of rows, counted in key order from the first key.</remarks>
    public RangeCuts(IReadOnlyList<KeyRun> runs, int count, long? maxRows, bool mayLookCloser)
    {
        var most = maxRows ?? long.MaxValue;
        var precision = maxRows is null ? FixedPrecision : BandedPrecision;
        var total = runs.Sum(run => run.Rows);
        var goals = GoalsFrom(0);

        // Where the next range starts, and the run in which it should end.
        var (start, firstRun) = (0L, 0);
        var (run, runEnd) = (0, runs.Count == 0 ? 0 : runs[0].Rows);
        while (start < total)
        {
            var goal = Math.Max(start + 1, goals.Next());
            while (runEnd < goal)
            {
                runEnd += runs[++run].Rows;
            }

            var tolerance = goals.RowsEach / precision;
            var isTooLong = runEnd - start > most;
            var missesGoal = isTooLong || runEnd - goal > tolerance;
            if (mayLookCloser && missesGoal && runs[run].IsMixed && runs[run].Rows > tolerance)
            {
                // Go on as if the cut were at its goal, so that one more pass can look at all such runs.
                _unclear.Add(run);
                start = goal;
                continue;
            }

            // A range that would be too long ends before this run, unless that would leave it empty.
            var runStart = runEnd - runs[run].Rows;
            var (lastRun, end) = isTooLong && runStart > start ? (run - 1, runStart) : (run, runEnd);
            var isOneKey = lastRun == firstRun && !runs[lastRun].IsMixed;
            _ranges.Add(new KeyRange(runs[lastRun].Last, end - start, isOneKey));
            (start, firstRun) = (end, lastRun + 1);
            if (end < goal || end - goal > goals.RowsEach / 2)
            {
                goals = GoalsFrom(end);
            }
        }

        // Shares out the rows from a position on among the ranges that are still to be made.
        EvenGoals GoalsFrom(long origin)
        {
            var ranges = Math.Max(count - _ranges.Count, CellRequest.CellsFor(total - origin, most));
            return new EvenGoals(origin, total - origin, ranges);
        }
    }

    /// <summary>The ranges, none of them empty. They are valid only if no run is <see cref="Unclear"/>.</summary>
    public IReadOnlyList<KeyRange> Ranges => _ranges;

    /// <summary>The positions of the runs that a cut falls inside, in order.</summary>
    public IReadOnlyCollection<int> Unclear => _unclear;

    /// <summary>The positions at which ranges of equal rows would end.</summary>
    private sealed class EvenGoals(long origin, long rows, int ranges)
    {
        private int _given;

        public double RowsEach => (double)rows / ranges;

        public long Next() => origin + (long)(((Int128)rows * ++_given + ranges - 1) / ranges);
    }
}
