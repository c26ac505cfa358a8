using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// Someone waiting for the work that is due on the rows of one version. A rewritten file keeps the order of its oldest
/// input, which tells those rows from later ones, so the wait ends even if appends do not.
/// </summary>
internal sealed class Goal(TableState table, long version, bool fully)
    : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
{
    private readonly string _horizon = FileOrder.ForAppend(version + 1, 0);

    public long Version => version;

    /// <summary>Whether it waits for merges and compactions too, or only for rows to be placed.</summary>
    public bool Fully => fully;

    /// <inheritdoc cref="PlanContext.SettleFrom"/>
    public long From { get; } = table.Manifest.FilesOf(Region.Root).Select(file => file.Added).DefaultIfEmpty().Max();

    public long RowsLeft { get; set; } = table.Manifest.PendingRows;

    /// <summary>When its waiter last asked, as a timestamp.</summary>
    public long Polled { get; set; }

    public bool Covers(DataFile file) => string.CompareOrdinal(file.Order, _horizon) < 0;

    /// <summary>A running step can hide others that wait for its files, so any that holds one of the goal's counts.</summary>
    public bool AwaitsRunning(Step step) => step.Inputs.Count == 0 || step.Inputs.Any(Covers);

    public bool AwaitsPlanned(Step step, Layout layout)
    {
        var covered = step.Inputs.Where(Covers).ToList();
        return step.Operation switch
        {
            Step.Compact => fully && covered.Count > 1,
            Step.Merge => fully && AwaitsRunning(step),
            _ when layout.Contains(step.Owner.Region) => layout.Band?.IsAbove(
                covered.Sum(file => file.Rows),
                covered.Sum(file => file.Bytes)
            ) == true,
            _ => covered.Count > 0,
        };
    }
}
