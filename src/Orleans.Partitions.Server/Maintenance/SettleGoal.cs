using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// A caller's wait for the maintenance that is due on the rows of one version. A rewritten file keeps the
/// <see cref="DataFile.Order"/> of its oldest input. That tells those rows from later ones, so the wait ends even while
/// appends go on.
/// </summary>
internal sealed class SettleGoal(TableState table, long version, bool fully)
    : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
{
    private readonly string _firstLaterOrder = FileOrder.ForAppend(version + 1, 0);

    // The paths of the files that had dead rows when the wait began. Rows that die later may never stop coming.
    private readonly HashSet<string> _withDeadRows = fully
        ? [.. table.Manifest.Files.Where(file => file.DeadRows > 0).Select(file => file.Path)]
        : [];

    /// <summary>Whether it waits for the table to be settled, or only for what a load must leave done.</summary>
    public bool Fully => fully;

    /// <inheritdoc cref="PlanContext.SettleFrom"/>
    public long From { get; } = table.Manifest.FilesOf(Region.Root).Select(file => file.Added).DefaultIfEmpty().Max();

    public long RowsLeft { get; set; } = table.Manifest.PendingRows;

    /// <summary>The timestamp of the caller's last poll.</summary>
    public long LastPolledAt { get; set; }

    /// <summary>Whether the file holds rows that this goal waits for.</summary>
    public bool Covers(DataFile file) => string.CompareOrdinal(file.Order, _firstLaterOrder) < 0;

    /// <summary>
    /// Whether the goal must wait for a step that is running. Any step that holds one of the goal's files counts,
    /// because the planner plans nothing else for those files until it ends.
    /// </summary>
    public bool AwaitsRunning(Step step) => step.Inputs.Count == 0 || step.Inputs.Any(Covers) || DelaysMerges(step);

    /// <summary>Whether some of the dead rows that it waits for are still in the table's files.</summary>
    public bool AwaitsDeadRows(TableState now, string[] stuck) => _withDeadRows.Except(stuck).Any(now.IsLive);

    /// <summary>Whether the goal would be unmet without this step, which has not started.</summary>
    public bool AwaitsPlanned(Step step, Layout layout)
    {
        var covered = step.Inputs.Where(Covers).ToList();
        return step.Operation switch
        {
            _ when step.Inputs.Any(file => _withDeadRows.Contains(file.Path)) => true,
            Step.Compact => covered.Count > 1,
            Step.Merge => fully && AwaitsRunning(step),

            // What remains is a split of a present partition, or a drain of pending files.
            _ when layout.Contains(step.Owner.Region) => ExceedMaximum(covered, layout),
            _ => covered.Count > 0 || DelaysMerges(step),
        };
    }

    // The root may have held later rows too when the wait began. No merge is planned until those have been drained.
    private bool DelaysMerges(Step step) => fully && step.Inputs.Any(file => file.Region.IsRoot && file.Added <= From);

    private static bool ExceedMaximum(List<DataFile> files, Layout layout) =>
        layout.Band is { } band && band.IsAbove(files.Sum(file => file.Rows), files.Sum(file => file.Bytes));
}
