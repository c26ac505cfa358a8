using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>What is due on a table at one moment, worked out with no I/O.</summary>
/// <param name="Table">The state that it was worked out from.</param>
/// <param name="Steps">The steps that can start, the most urgent first.</param>
/// <param name="RowsLeft">For each goal, the rows in the steps that it waits for, or null if there are no such steps.</param>
/// <param name="IsSettled">Whether nothing will fall due until the table changes.</param>
internal sealed record Agenda(
    TableState Table,
    IReadOnlyList<Step> Steps,
    IReadOnlyList<long?> RowsLeft,
    bool IsSettled
)
{
    // The pause before a partition counts as quiet grows by a second for this many bytes, which bounds what a trickle rewrites.
    private const double BytesPerQuietSecond = 100_000;

    /// <param name="table">The table, at a version no older than any step that has ended.</param>
    /// <param name="running">The steps under way.</param>
    /// <param name="stuck">The paths of files that maintenance cannot get past.</param>
    /// <param name="goals">Who waits.</param>
    /// <param name="options">The silo's settings.</param>
    /// <param name="now">The time.</param>
    public static Agenda Make(
        TableState table,
        Step[] running,
        string[] stuck,
        Goal[] goals,
        StoreOptions options,
        DateTimeOffset now
    )
    {
        DataFile[] leftOut = [.. stuck.Where(table.IsLive).Select(path => table.Snapshot.Files[path])];
        var files = leftOut.Length == 0 ? table.Manifest : table.Manifest.With(table.Layout, [], leftOut);
        var context = new PlanContext
        {
            BusyFiles = running.SelectMany(step => step.Inputs).Select(file => file.Path).ToHashSet(),
            Urgency =
                goals.Length == 0 ? Urgency.Background
                : goals.Any(goal => goal.Fully) ? Urgency.Settle
                : Urgency.Placement,
            SettleFrom = goals.Where(goal => goal.Fully).Select(goal => goal.From).DefaultIfEmpty(long.MaxValue).Min(),
            IsQuiet = region => IsQuiet(files.SetOf(region), region, options.QuietAfter, now),
            MaxStepBytes = Math.Min(options.MemoryBytes / 8, 256 << 20),
            RootFilesPerDrain = Math.Min(IsRushing(files, now) ? 512 : 128, options.LongestBacklog / 2),
        };
        var steps = Planner.Plan(files, context);
        var awaitedByGoal = Array.ConvertAll(goals, goal =>
            steps.Where(step => goal.AwaitsPlanned(step, table.Layout)).ToList()
        );
        long?[] left =
        [
            .. goals.Zip(awaitedByGoal, (goal, planned) => RowsOf([.. running.Where(goal.AwaitsRunning), .. planned])),
        ];
        var awaited = awaitedByGoal.SelectMany(planned => planned).ToHashSet<Step>(ReferenceEqualityComparer.Instance);

        // A second drain of the root would only make smaller files.
        var drainsRoot = running.Any(step => step.Owner.Region.IsRoot);
        return new Agenda(
            table,
            InTurn(steps.Where(step => !(drainsRoot && step.Owner.Region.IsRoot)), goals, awaited),
            left,
            running.Length + steps.Count == 0 && Planner.IsSettled(files)
        );
    }

    // Steady appends make work without end. It must not go before what a goal waits for, nor take a goal's files, which would prolong the wait.
    private static List<Step> InTurn(IEnumerable<Step> steps, Goal[] goals, HashSet<Step> awaited)
    {
        var byUrgency = steps.ToLookup(step => step.Owner.Region.IsRoot || awaited.Contains(step));
        return [.. byUrgency[true], .. byUrgency[false].Where(step => !goals.Any(goal => goal.AwaitsRunning(step)))];
    }

    // A drain writes a file for each partition however few rows it has, so a quick stream is left to gather for longer.
    private static bool IsRushing(Manifest files, DateTimeOffset now) =>
        files.FilesOf(Region.Root) is [var oldest, ..] && oldest.Added > now.AddSeconds(-2).ToUnixTimeMilliseconds();

    private static long? RowsOf(List<Step> steps) => steps.Count == 0 ? null : steps.Sum(step => step.Rows);

    private static bool IsQuiet(FileSet set, Region region, TimeSpan quietAfter, DateTimeOffset now)
    {
        var pause = region.IsRoot ? quietAfter / 5 : quietAfter + TimeSpan.FromSeconds(set.Bytes / BytesPerQuietSecond);
        var since = (now - pause).ToUnixTimeMilliseconds();
        return set.Files.All(file => file.Added <= since);
    }
}
