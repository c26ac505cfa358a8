namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Decides which optional steps a table's credit is spent on.</summary>
/// <remarks>
/// If the credit covers them all, all run. Otherwise those that remove the most files for each byte go first. Spending
/// stops at the first that cannot be paid for, so that cheaper but worse steps do not keep it waiting.
/// </remarks>
internal static class Spending
{
    /// <summary>A partition is expected to get another file until it has missed its turn this many times.</summary>
    private const int MissedTurns = 4;

    private static readonly TimeSpan LongestExpectation = TimeSpan.FromDays(7);

    /// <summary>A table that waits for its allowance collects it no more often than this.</summary>
    private static readonly TimeSpan ShortestSaving = TimeSpan.FromHours(1);

    /// <summary>The steps that can start, the best first, and those that must wait.</summary>
    public static (List<Step> Affordable, List<Step> Unaffordable) Divide(
        IEnumerable<Step> optional,
        UpkeepPlanner planner,
        PlanClock clock
    )
    {
        var ledger = planner.Ledger;
        var bestFirst = optional.OrderByDescending(step => Gain(step) / (step.Price + 1.0)).ToList();

        var running = planner.Running.Where(step => step.Cost == StepCost.Optional);
        var needed = Ledger.Reserve(planner.Table) + running.Sum(BeyondReserve);
        if (needed + bestFirst.Sum(BeyondReserve) <= ledger.Credit)
        {
            return (bestFirst, []);
        }

        var byLasting = bestFirst.ToLookup(step => !WouldSoonBeUndone(step, clock));
        List<Step> lasting = [.. byLasting[true]];
        foreach (var (index, step) in lasting.Index())
        {
            needed += BeyondReserve(step);
            if (needed > ledger.Credit && step.Price > 0)
            {
                var soonest = clock.Now + (long)ShortestSaving.TotalMilliseconds;
                clock.WakeAt(Math.Max(soonest, ledger.TimeOfCredit(needed)));
                return (lasting[..index], [.. lasting[index..], .. byLasting[false]]);
            }
        }

        return (lasting, [.. byLasting[false]]);
    }

    /// <summary>The files that the step does away with. Renewing a worn file counts as removing one.</summary>
    private static int Gain(Step step) => step.FilesRemoved + step.Inputs.Count(DeadRows.IsWorn);

    /// <summary>The step's price, less what <see cref="Ledger.Reserve"/> already keeps for its rows.</summary>
    private static long BeyondReserve(Step step) => step.Operation == Step.Drain ? step.Price - step.Bytes : step.Price;

    /// <summary>
    /// Whether the step is a lopsided compaction of a partition that gets files regularly. It would use up the credit
    /// that is needed to keep all the partitions from being crowded.
    /// </summary>
    private static bool WouldSoonBeUndone(Step step, PlanClock clock)
    {
        var isOfPartition = step.Operation == Step.Compact && step.Inputs.Count > 1;
        if (!isOfPartition || !CompactionPlanner.IsLopsided(step.Inputs) || step.Inputs.Any(DeadRows.IsWorn))
        {
            return false;
        }

        var (newest, previous) = (step.Inputs[^1].Added, step.Inputs[^2].Added);
        var expectation = MissedTurns * TimeSpan.FromMilliseconds(Math.Abs(newest - previous));
        return !clock.HasPassed(newest, expectation < LongestExpectation ? expectation : LongestExpectation);
    }
}
