using System.Collections.Immutable;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance.Habits;

/// <summary>
/// What a table's history tells of its other writers: when they change rows, and in which of Delta's partitions. It
/// is built a commit at a time, and keeps only the recent past. Times are in milliseconds since 1970.
/// </summary>
internal sealed record WriterHabit
{
    /// <summary>How many changes are remembered.</summary>
    public const int Memory = 64;

    // A partition is left alone for this many times as long as the writer usually takes to come back to one.
    private const int Patience = 3;

    // A writer that has kept changing a partition for this long is not going to move on, so waiting would never end.
    private static readonly long LongestWait = (long)TimeSpan.FromDays(7).TotalMilliseconds;

    public static WriterHabit None { get; } = new();

    /// <summary>The latest changes, oldest first.</summary>
    public ImmutableList<WriterChange> Changes { get; init; } = [];

    /// <summary>The partitions that were changed lately, by <see cref="PartitionOf"/>.</summary>
    public ImmutableDictionary<string, ChangeSpan> Partitions { get; init; } = [];

    /// <summary>
    /// For each of the latest changes that came back to a partition, the longest that it had been away.
    /// </summary>
    public ImmutableList<long> Returns { get; init; } = [];

    /// <summary>When another writer last added rows.</summary>
    public long LastAppend { get; init; }

    /// <summary>When a rewrite of ours was last committed.</summary>
    public long LastRewrite { get; init; }

    /// <summary>For how long after its last change a partition is likely to be changed again.</summary>
    private long Hold => Patience * Math.Min(LongestWait, Quantile(Returns, 0.95));

    /// <summary>What tells one of Delta's partitions from another. It is empty on a table that has none.</summary>
    public static string PartitionOf(TextMap values) => string.Concat(values.Values.Select(value => $"/{value}"));

    /// <summary>The value that a share of the values do not exceed, or 0 if there are none.</summary>
    public static long Quantile(IEnumerable<long> values, double share) =>
        values.Order().ToList() is [_, ..] sorted ? sorted[(int)(share * sorted.Count)] : 0;

    /// <summary>The habit after one more change, which removed or added files in those partitions.</summary>
    public WriterHabit After(WriterChange change, IEnumerable<string> partitions)
    {
        // Writers' clocks differ, and the log's order is the true one.
        var time = Math.Max(change.Time, Changes.IsEmpty ? 0 : Changes[^1].Time);
        var forgotten = Partitions.Where(partition => time - partition.Value.Last > Patience * LongestWait);
        var spans = Partitions.RemoveRange(forgotten.Select(partition => partition.Key)).ToBuilder();
        long? longestAway = null;
        foreach (var partition in partitions.Distinct().Where(partition => partition.Length > 0))
        {
            var isKnown = spans.TryGetValue(partition, out var span);
            longestAway = isKnown ? Math.Max(longestAway ?? 0, time - span.Last) : longestAway;
            spans[partition] = new ChangeSpan(isKnown ? span.First : time, time);
        }

        return this with
        {
            Changes = Remembering(Changes, change with { Time = time }),
            Partitions = spans.ToImmutable(),
            Returns = longestAway is { } away ? Remembering(Returns, away) : Returns,
        };
    }

    /// <summary>The partitions that the writer is likely to change again, and then to leave for good.</summary>
    public HashSet<string> PartitionsInUse(PlanClock clock)
    {
        var hold = TimeSpan.FromMilliseconds(Hold);
        return
        [
            .. Partitions
                .Where(partition => partition.Value.Last - partition.Value.First < LongestWait)
                .Where(partition => !clock.HasPassed(partition.Value.Last, hold))
                .Select(partition => partition.Key),
        ];
    }

    private static ImmutableList<T> Remembering<T>(ImmutableList<T> latest, T next) =>
        (latest.Count < Memory ? latest : latest.RemoveAt(0)).Add(next);
}
