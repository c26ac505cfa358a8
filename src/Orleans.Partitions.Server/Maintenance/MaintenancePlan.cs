using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// The maintenance that is due on a table at one moment, worked out with no I/O. The <see cref="UpkeepPlanner"/>
/// decides the steps. This tells it how urgent things are, and puts first the steps that someone is waiting for.
/// </summary>
/// <param name="Table">The state that the plan was made from.</param>
/// <param name="Steps">The steps that can start, the most urgent first.</param>
/// <param name="RowsLeft">For each goal, the rows in the steps that it waits for. Null if it waits for none.</param>
/// <param name="IsIdle">Whether no step is running or due.</param>
/// <param name="Alarm">When more may fall due though the table has not changed. Null if nothing will.</param>
internal sealed record MaintenancePlan(
    TableState Table,
    IReadOnlyList<Step> Steps,
    IReadOnlyList<long?> RowsLeft,
    bool IsIdle,
    DateTimeOffset? Alarm
)
{
    /// <param name="table">The table, at a version no older than any step that has ended.</param>
    /// <param name="running">The steps under way.</param>
    /// <param name="stuck">The paths of files that maintenance cannot get past.</param>
    /// <param name="goals">What callers are waiting for.</param>
    /// <param name="options">The silo's settings.</param>
    /// <param name="now">The present time, by which partitions count as quiet.</param>
    public static MaintenancePlan Create(
        TableState table,
        Step[] running,
        string[] stuck,
        SettleGoal[] goals,
        StoreOptions options,
        DateTimeOffset now
    )
    {
        DataFile[] leftOut = [.. stuck.Where(table.IsLive).Select(path => table.Snapshot.Files[path])];
        var files = leftOut.Length == 0 ? table.Manifest : table.Manifest.With(table.Layout, [], leftOut);
        var planner = PlannerOf(table, options, now) with { Table = files, Running = running };
        var (steps, alarm, _) = planner.Plan(ContextFor(goals, options));

        var awaited = new HashSet<Step>(ReferenceEqualityComparer.Instance);
        var rowsLeft = new List<long?>();
        foreach (var goal in goals)
        {
            var planned = steps.Where(step => goal.AwaitsPlanned(step, table.Layout)).ToList();
            awaited.UnionWith(planned);
            rowsLeft.Add(RowsOf([.. running.Where(goal.AwaitsRunning), .. planned]));
        }

        // A second drain of the root at the same time would only make smaller files.
        var startable = running.Any(DrainsRoot) ? steps.Where(step => !DrainsRoot(step)) : steps;
        var isIdle = running.Length + steps.Count == 0;
        var next = Prioritize(startable, goals, awaited);

        // Work on later rows can keep a partition's dead rows from being planned for, but only until that work ends.
        foreach (var (index, goal) in goals.Index())
        {
            rowsLeft[index] ??= running.Length + next.Count > 0 && goal.AwaitsDeadRows(table, stuck) ? 0 : null;
        }

        return new MaintenancePlan(table, next, rowsLeft, isIdle, OrRenewal(alarm, table));
    }

    /// <summary>
    /// When background work may next be due on a table that does not change: now, later, or never if it is null.
    /// </summary>
    public static DateTimeOffset? DueAt(TableState table, StoreOptions options, DateTimeOffset now)
    {
        var plan = PlannerOf(table, options, now).Plan(ContextFor(goals: [], options));
        return plan.Steps.Count > 0 ? now : OrRenewal(plan.Alarm, table);
    }

    /// <summary>The alarm, or the time at which the layout's pointer is to be renewed if that is sooner.</summary>
    private static DateTimeOffset? OrRenewal(DateTimeOffset? alarm, TableState table) =>
        LayoutPointer.RenewalDue(table.Snapshot) is { } due && !(alarm?.ToUnixTimeMilliseconds() < due)
            ? DateTimeOffset.FromUnixTimeMilliseconds(due)
            : alarm;

    private static UpkeepPlanner PlannerOf(TableState table, StoreOptions options, DateTimeOffset now) =>
        table.Upkeep(now) with
        {
            QuietAfter = options.QuietAfter,
            LongestBacklog = options.LongestBacklog,
        };

    private static PlanContext ContextFor(SettleGoal[] goals, StoreOptions options) =>
        new()
        {
            Urgency = UrgencyOf(goals),
            SettleFrom = goals.Where(goal => goal.Fully).Select(goal => goal.From).DefaultIfEmpty(long.MaxValue).Min(),
            MaxStepBytes = Math.Min(options.MemoryBytes / 8, 256 << 20),
            Tiers = options.Tiers,
        };

    private static Urgency UrgencyOf(SettleGoal[] goals)
    {
        if (goals.Length == 0)
        {
            return Urgency.Background;
        }

        return goals.Any(goal => goal.Fully) ? Urgency.Settle : Urgency.Placement;
    }

    // Steady appends make work without end. That work must not go before the steps that a goal waits for. Nor may it
    // take a goal's files, because the goal would then have to wait for it too.
    private static List<Step> Prioritize(IEnumerable<Step> steps, SettleGoal[] goals, HashSet<Step> awaited)
    {
        var byUrgency = steps.ToLookup(step => DrainsRoot(step) || awaited.Contains(step));
        var harmless = byUrgency[false].Where(step => !goals.Any(goal => goal.AwaitsRunning(step)));
        return [.. byUrgency[true], .. harmless];
    }

    private static bool DrainsRoot(Step step) => step.Owner.Region.IsRoot;

    private static long? RowsOf(List<Step> steps) => steps.Count == 0 ? null : steps.Sum(step => step.Rows);
}
