using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Maintenance.Habits;

/// <summary>Tells a user what a <see cref="WriterHabit"/> means for them.</summary>
internal static class HabitText
{
    /// <summary>Whether the table's writer changes rows, and what follows from that.</summary>
    public static string Sentence(this WriterHabit habit)
    {
        if (habit.Changes.IsEmpty)
        {
            return "In its recent history the table's writer only appends. Upkeep can at most beat an append to the "
                + "next version. Spark and delta-rs then try again by themselves, and ClickHouse asks its caller to.";
        }

        var operations = habit.Changes.Select(change => change.Operation).Distinct().Order(StringComparer.Ordinal);
        var gaps = habit.Changes.Zip(habit.Changes.Skip(1), (before, next) => next.Time - before.Time);
        var howOften =
            habit.Changes.Count == 1 ? "once so far" : $"about every {Rounded(WriterHabit.Quantile(gaps, 0.5))}";
        return $"The table's writer changes or rewrites rows ({string.Join(", ", operations)}), {howOften}. "
            + "Such a job fails, and must be run again, if upkeep rewrites a partition that it reads while it runs. "
            + "So upkeep leaves alone the partitions that it keeps changing, and works just after its commits. "
            + "To be certain, give --upkeep hours in which it never runs, or manual. "
            + "Settle does not wait for it, and nor does adopt without --no-wait.";
    }

    private static string Rounded(long milliseconds)
    {
        var gap = TimeSpan.FromMilliseconds(milliseconds);
        var (count, unit) = gap switch
        {
            { TotalHours: >= 36 } => (gap.TotalDays, "day"),
            { TotalMinutes: >= 90 } => (gap.TotalHours, "hour"),
            { TotalSeconds: >= 90 } => (gap.TotalMinutes, "minute"),
            _ => (gap.TotalSeconds, "second"),
        };
        return Units.Count(Math.Max(1, (long)Math.Round(count)), unit);
    }
}
