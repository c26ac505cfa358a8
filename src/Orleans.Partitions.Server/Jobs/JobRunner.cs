using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Jobs;

/// <summary>The long operations on a table.</summary>
internal sealed class JobRunner(
    IGrainFactory grains,
    TableCatalog catalog,
    DroppedState state,
    StoreOptions options,
    TimeProvider time
)
{
    public async Task<object> RunAsync(Job job, Action<WorkProgress> report, CancellationToken cancellationToken) =>
        job switch
        {
            SettleJob settle => await SettleAsync(settle, report, cancellationToken),
            RepartitionJob repartition => await RepartitionAsync(repartition, report, cancellationToken),
            CoalesceJob coalesce => await CoalesceAsync(coalesce, report, cancellationToken),
            VerifyJob verify => await new Verifier(
                catalog.Open(verify.Table.Name),
                options.Partitioners,
                report
            ).RunAsync(verify.Table, cancellationToken),
            VacuumJob vacuum => await VacuumAsync(vacuum, cancellationToken),
            DropJob drop => await DropAsync(drop.Table, cancellationToken),
            _ => throw new UnsupportedTableException(
                $"This silo's release does not know the job {job.GetType().Name}."
            ),
        };

    private async Task<long> SettleAsync(
        SettleJob job,
        Action<WorkProgress> report,
        CancellationToken cancellationToken
    )
    {
        var (goal, statistics) = (Guid.NewGuid(), grains.Statistics(job.Table));
        var (done, before) = (0L, 0L);
        while (
            await Retries.RunAsync(() => statistics.SettleAsync(goal, job.Version, job.Fully), cancellationToken)
                is { } left
        )
        {
            (done, before) = (done + Math.Max(0, before - left), left);
            report(new WorkProgress(WorkStage.Settling, done, done + left));
        }

        await (job.Fully ? UnflagRestoredAsync(job.Table, cancellationToken) : Task.CompletedTask);
        return job.Version;
    }

    /// <summary>A problem ends when its file is rewritten, and a file that has been restored may need no rewrite.</summary>
    private async Task UnflagRestoredAsync(TableKey key, CancellationToken cancellationToken)
    {
        var log = catalog.Open(key.Name);
        var (table, verifier) = (await log.NewestAsync(key), new Verifier(log, options.Partitioners, _ => { }));
        var sound = await table
            .Problems()
            .Keys.ToAsyncEnumerable()
            .Where(async (path, token) => await verifier.CheckAsync(table, table.Snapshot.Files[path], token) is null)
            .ToArrayAsync(cancellationToken);
        if (sound.Length > 0)
        {
            await grains.Table(key).CommitAsync(new Unflag(sound));
        }
    }

    private Task<long> RepartitionAsync(
        RepartitionJob job,
        Action<WorkProgress> report,
        CancellationToken cancellationToken
    )
    {
        report(new WorkProgress(WorkStage.Planning, 0, null));
        return RelayoutAsync(
            job.Table,
            "REPARTITION",
            async table =>
            {
                var rows = catalog
                    .Open(job.Table.Name)
                    .Rows(table, [.. table.Manifest.Files.Order(FileOrder.Comparer)]);
                return await LayoutPlanning.RepartitionAsync(
                    table.Manifest,
                    job.Options,
                    rows,
                    Measure,
                    options.Partitioners,
                    cancellationToken
                );

                Task<SizeEstimate> Measure(RowSource some) =>
                    Sizing.EstimateAsync(
                        null,
                        some,
                        null,
                        (sample, token) => catalog.MeasureAsync(Sample.Of(sample), table.Head.Codec, token),
                        cancellationToken
                    );
            },
            cancellationToken
        );
    }

    private Task<long> CoalesceAsync(
        CoalesceJob job,
        Action<WorkProgress> report,
        CancellationToken cancellationToken
    ) =>
        RelayoutAsync(
            job.Table,
            "COALESCE",
            async table =>
            {
                // Where partitions exist only once they have rows, they are not all known until the pending rows have drained.
                if (
                    job.Count > 0
                    && table.Manifest.PendingRows > 0
                    && (table.Layout.Scheme.HasImplicitCells || table.Layout.IsProvisional)
                )
                {
                    await SettleAsync(new SettleJob(job.Table, table.Version, Fully: false), report, cancellationToken);
                    var drained = await catalog.Open(job.Table.Name).NewestAsync(job.Table);
                    return drained.LayoutFingerprint() == table.LayoutFingerprint()
                        ? LayoutPlanning.Coalesce(drained.Manifest, job.Count)
                        : null;
                }

                return LayoutPlanning.Coalesce(table.Manifest, job.Count);
            },
            cancellationToken
        );

    /// <summary>Plans again for as long as maintenance changes the layout, or vacuums its files, from under the plan.</summary>
    private async Task<long> RelayoutAsync(
        TableKey key,
        string operation,
        Func<TableState, Task<Layout?>> plan,
        CancellationToken cancellationToken
    )
    {
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var table = await catalog.Open(key.Name).NewestAsync(key);
            try
            {
                if (await plan(table) is not { } layout)
                {
                    continue;
                }

                var change = new Relayout(
                    operation,
                    new NewLayout(NewLayout.DomainsOf(layout), table.Layout.Generation),
                    table.LayoutFingerprint()
                );
                if (
                    await grains.Table(key).CommitAsync(change) is
                    { Outcome: not ChangeOutcome.Stale, Version: var version }
                )
                {
                    return version;
                }
            }
            catch (VersionExpiredException) { }
        }
    }

    private async Task<VacuumResult> VacuumAsync(VacuumJob job, CancellationToken cancellationToken)
    {
        var log = catalog.Open(job.Table.Name);
        var dead = await Vacuum.RunAsync(
            log.Store,
            (await log.NewestAsync(job.Table)).Snapshot,
            job.Retain,
            job.DryRun,
            time,
            cancellationToken
        );
        return new VacuumResult(dead.Select(file => file.Path).ToArray(), dead.Sum(file => file.Length));
    }

    private async Task<bool> DropAsync(string name, CancellationToken cancellationToken)
    {
        var log = catalog.Open(name);
        try
        {
            await log.RefreshAsync();
        }
        catch (TableDamagedException)
        {
            // A damaged table can be dropped too.
        }

        var table = log.Current;
        if (table is not null)
        {
            table.Snapshot.RequireWritable();
            await grains.Statistics(table.Key).StopAsync();
        }

        var existed = await TableFolder.DropAsync(log.Store, cancellationToken);
        await log.RefreshAsync();
        await (table is null ? Task.CompletedTask : state.ClearAsync(table));
        return existed ? true : throw TableNames.NotFound(name);
    }
}
