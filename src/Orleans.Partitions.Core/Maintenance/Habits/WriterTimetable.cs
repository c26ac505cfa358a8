namespace Orleans.Partitions.Core.Maintenance.Habits;

/// <summary>
/// Tells when upkeep may start beside a writer that changes rows. The log does not show a change until it is over, and
/// a change may read partitions that it does not write to. So a rewrite is safe only while none is running.
/// </summary>
/// <remarks>
/// Each remembered change began and ended at some time after the commit of the one before it. That stretch, widened a
/// little, is taken to be busy again after the latest commit. Rewrites start outside all such stretches, which for a
/// job on a schedule means just after its commit. Between two batches of rewrites, several changes are let go by.
/// </remarks>
internal sealed class WriterTimetable
{
    // One in this many changes may be out of the ordinary, and its stretch is then not counted as busy.
    private const int ChangesPerOutlier = 32;

    // How many changes go by between two batches. Where no time is free, each batch may well fail one.
    private const int ChangesPerBatch = 8;
    private const int ChangesPerRiskyBatch = 200;

    private const long Minute = 60_000;
    private const long LongestRest = 6 * 60 * Minute;
    private const long LongestRiskyRest = 24 * 60 * Minute;

    // The time that a step is given from its start to its commit, unless the writer's pauses are short.
    private const long LongestLead = 2 * Minute;
    private const int LeadsPerGap = 8;

    private readonly WriterHabit _habit;
    private readonly long _lastChange;
    private readonly long _usualGap;
    private readonly long _lead;
    private readonly long _lateFrom;
    private readonly long _habitEnds;
    private readonly List<(long From, long To)> _busy;

    public WriterTimetable(WriterHabit habit)
    {
        var changes = habit.Changes;
        var runs = changes
            .Zip(changes.Skip(1), (before, next) => (Gap: next.Time - before.Time, next.Duration))
            .ToList();
        _habit = habit;
        _lastChange = changes.IsEmpty ? 0 : changes[^1].Time;
        _usualGap = WriterHabit.Quantile(runs.Select(run => run.Gap), 0.5);
        _lead = Math.Min(LongestLead, _usualGap / LeadsPerGap);
        _busy = [.. runs.Select(run => BusyStretch(run.Gap, run.Duration))];

        // A job that is late is waited for, until it seems to have been stopped.
        var longGap = WriterHabit.Quantile(runs.Select(run => run.Gap), 1 - (1.0 / ChangesPerOutlier));
        _habitEnds = 2 * longGap;
        _lateFrom = longGap;
    }

    /// <summary>Whether steps may start at the clock's time. If not, the clock is told when they may.</summary>
    public bool IsFree(PlanClock clock)
    {
        var elapsed = Math.Max(0, clock.Now - _lastChange);
        if (elapsed >= _habitEnds)
        {
            return true;
        }

        var hasFreeTime = FreeMoments(from: 0).Any();
        var rest = hasFreeTime
            ? Math.Min(LongestRest, ChangesPerBatch * _usualGap)
            : Math.Min(LongestRiskyRest, ChangesPerRiskyBatch * _usualGap);
        var isBatchUnderWay = _habit.LastRewrite >= _lastChange;
        if (!isBatchUnderWay && _lastChange - _habit.LastRewrite < rest)
        {
            clock.WakeAt(_lastChange + _habitEnds);
            return false;
        }

        // With no free time, the moment after the writer's commit is still the likeliest to find it between two runs.
        var next = hasFreeTime || elapsed > _lead ? FreeMoments(elapsed).FirstOrDefault(_habitEnds) : elapsed;
        if (next > elapsed)
        {
            clock.WakeAt(_lastChange + next);
        }

        return next == elapsed;
    }

    /// <summary>A writer that does not say how long it ran is taken to have run for half of the gap.</summary>
    private (long From, long To) BusyStretch(long gap, long? duration)
    {
        var running = duration is { } stated ? Math.Min(stated, gap) * 3 / 2 : gap / 2;
        var leeway = gap / 10;
        return (gap - running - leeway - _lead, gap + leeway);
    }

    /// <summary>The free moments among that one and the later ends of busy stretches, in order.</summary>
    private IEnumerable<long> FreeMoments(long from) =>
        _busy
            .Select(stretch => stretch.To)
            .Where(end => end > from)
            .Order()
            .Prepend(from)
            .Where(moment => moment < _lateFrom && !IsBusy(moment));

    private bool IsBusy(long moment) =>
        _busy.Count(stretch => stretch.From <= moment && moment < stretch.To) > _busy.Count / ChangesPerOutlier;
}
