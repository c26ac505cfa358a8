using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Locks;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// Commits a group of small upserts as one change. If that does not work, each is run alone, so that one caller's bad
/// row, repeat or gap does not touch the others.
/// </summary>
internal sealed class SharedUpserts(
    KeyCache cache,
    ChangeRunner runner,
    ChangeTasks tasks,
    IGrainFactory grains,
    TableCatalog catalog,
    ITableLocks locks,
    StoreOptions options,
    TimeProvider time
)
{
    private static readonly TimeSpan BacklogPause = TimeSpan.FromMilliseconds(50);

    private readonly SmallUpsertPlanner _planner = new(
        new RowRemover(tasks, catalog, time),
        cache,
        grains,
        catalog,
        options
    );

    /// <summary>The outcome of each upsert, as a task that has ended. This never throws.</summary>
    public async Task<Task<ChangeSummary>[]> RunAsync(SmallUpsert[] group, CancellationToken cancellationToken)
    {
        await WaitOutBacklogAsync(group[0], cancellationToken).IgnoreFailure();
        var sharing =
            group.Length > 1 ? TryShareAsync(group, cancellationToken) : Task.FromResult<ChangeSummary[]?>(null);
        await sharing.IgnoreFailure();
        if (sharing is { IsCompletedSuccessfully: true, Result: { } summaries })
        {
            return [.. summaries.Select(Task.FromResult)];
        }

        var outcomes = new Task<ChangeSummary>[group.Length];
        foreach (var (index, upsert) in group.Index())
        {
            outcomes[index] = RunAloneAsync(upsert, cancellationToken);
            await outcomes[index].IgnoreFailure();
        }

        return outcomes;
    }

    private async Task<ChangeSummary[]?> TryShareAsync(SmallUpsert[] group, CancellationToken cancellationToken)
    {
        SmallUpsertPlan? plan = null;
        return await runner.TryShareAsync(group, PlanAsync, cancellationToken) is { } version
            ? [.. plan!.Counts.Select(count => ChangeSummary.OfCommit(version, count.Added, count.Removed))]
            : null;

        async Task<RowChange> PlanAsync(TableState table, CancellationToken stop) =>
            (plan = await _planner.PlanAsync(table, group, stop)).Change;
    }

    private async Task<ChangeSummary> RunAloneAsync(SmallUpsert upsert, CancellationToken cancellationToken)
    {
        var summary = await runner.RunAsync(upsert, PlanAsync, cancellationToken);

        // After an answer was lost, the counts come from the log, where they are those of all who shared the commit.
        return summary.AddedRows > upsert.Rows.Rows
            ? ChangeSummary.OfCommit(summary.Version, upsert.Rows.Rows, summary.RemovedRows)
            : summary;

        async Task<RowChange> PlanAsync(TableState table, CancellationToken stop) =>
            (await _planner.PlanAsync(table, [upsert], stop)).Change;
    }

    /// <summary>
    /// Holds upserts back as appends are, but before their turn, since no drain can commit during it.
    /// </summary>
    private async Task WaitOutBacklogAsync(SmallUpsert upsert, CancellationToken cancellationToken)
    {
        var log = catalog.Open(upsert.Table.Name);
        while (await log.RecentAsync(upsert.Table) is { } table && table.IsBacklogged(options.LongestBacklog))
        {
            locks.RequestUpkeep(upsert.Table.Name);
            grains.Statistics(upsert.Table).WakeAsync(table.Version).Ignore();
            await Task.Delay(BacklogPause, TimeProvider.System, cancellationToken);
        }
    }
}
