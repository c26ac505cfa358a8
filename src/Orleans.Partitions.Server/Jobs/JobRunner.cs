using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Adoption;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Server.Changes.Restores;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Upserts;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Jobs;

/// <summary>Runs a table's long operations, such as a delete, a settle, a repartition, a vacuum or a drop.</summary>
internal sealed class JobRunner(
    IGrainFactory grains,
    TableCatalog catalog,
    GrainStateCleaner stateCleaner,
    ChangeRunner changes,
    ChangeTasks changeTasks,
    ITableLocks locks,
    StoreOptions options,
    TimeProvider time
)
{
    private Adopter Adopter => new(grains, catalog, stateCleaner, options.Partitioners);

    public async Task<object> RunAsync(Job job, Action<WorkProgress> report, CancellationToken cancellationToken) =>
        job switch
        {
            SettleJob settle => await SettleAsync(settle, report, cancellationToken),
            RepartitionJob repartition => await RepartitionAsync(repartition, report, cancellationToken),
            CoalesceJob coalesce => await CoalesceAsync(coalesce, report, cancellationToken),
            SelectionJob selection => await RemoveAsync(selection, cancellationToken),
            UpsertJob upsert => await UpsertAsync(upsert, cancellationToken),
            RestoreJob restore => await new Restore(restore, catalog, time).RunAsync(changes, cancellationToken),
            AdoptJob adopt => await Adopter.AdoptAsync(adopt, report, cancellationToken),
            ReleaseJob release => await Adopter.ReleaseAsync(release.Table, cancellationToken),
            VerifyJob verify => await VerifyAsync(verify.Table, report, cancellationToken),
            UsageJob usage => await catalog.Usage.MeasureAsync(usage.Table, cancellationToken),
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
        // Expired files leave first, so that they are not rewritten for nothing.
        await ExpireAsync(job, cancellationToken);

        var goal = Guid.NewGuid();
        var statistics = grains.Statistics(job.Table);
        var rowsDone = 0L;
        var leftBefore = 0L;
        while (await Retries.RunAsync(PollAsync, cancellationToken) is { } left)
        {
            // The rows left can grow, since one step may make another due.
            rowsDone += Math.Max(0, leftBefore - left);
            leftBefore = left;
            var stage = locks.MayDoUpkeep(job.Table.Name) ? WorkStage.Settling : WorkStage.WaitingForUpkeep;
            report(new WorkProgress(stage, rowsDone, rowsDone + left));
        }

        // A drain may have parted old rows from young ones.
        await ExpireAsync(job, cancellationToken);
        if (job.Fully)
        {
            await ClearSolvedProblemsAsync(job.Table, cancellationToken);
        }

        return job.Version;

        Task<long?> PollAsync() => statistics.SettleAsync(goal, job.Version, job.Fully);
    }

    private async Task ExpireAsync(SettleJob job, CancellationToken cancellationToken)
    {
        var table = await catalog.Open(job.Table.Name).AtLeastAsync(job.Table, job.Version);
        if (table.Expiry is not null)
        {
            await Retries.RunAsync(grains.Table(job.Table).ExpireAsync, cancellationToken);
        }
    }

    private async Task<ChangeSummary> RemoveAsync(SelectionJob job, CancellationToken cancellationToken)
    {
        var change = new SelectionChange(job, changeTasks, new RowRemover(changeTasks, catalog, time), options);
        return job.DryRun
            ? await change.CountAsync(await catalog.Open(job.Table.Name).NewestAsync(job.Table), cancellationToken)
            : await changes.RunAsync(job, change.PlanAsync, cancellationToken);
    }

    private Task<ChangeSummary> UpsertAsync(UpsertJob job, CancellationToken cancellationToken)
    {
        var change = new UpsertChange(
            changes,
            changeTasks,
            new RowRemover(changeTasks, catalog, time),
            catalog,
            options
        );
        return change.RunAsync(job, cancellationToken);
    }

    private Task<VerifyResult> VerifyAsync(
        TableKey key,
        Action<WorkProgress> report,
        CancellationToken cancellationToken
    ) => new Verifier(catalog.Open(key.Name), options.Partitioners, report).RunAsync(key, cancellationToken);

    /// <summary>
    /// Clears the recorded problems of files that are sound again. A rewrite of the file would clear its problem too,
    /// but a file that the user has restored may need no rewrite.
    /// </summary>
    private async Task ClearSolvedProblemsAsync(TableKey key, CancellationToken cancellationToken)
    {
        var log = catalog.Open(key.Name);
        var table = await log.NewestAsync(key);
        var verifier = new Verifier(log, options.Partitioners, report: _ => { });
        var sound = await table
            .Problems()
            .Keys.ToAsyncEnumerable()
            .Where(async (path, token) => await verifier.CheckAsync(table, table.Snapshot.Files[path], token) is null)
            .ToArrayAsync(cancellationToken);
        if (sound.Length > 0)
        {
            await grains.Table(key).CommitAsync(new ClearProblems(sound));
        }
    }

    private Task<long> RepartitionAsync(
        RepartitionJob job,
        Action<WorkProgress> report,
        CancellationToken cancellationToken
    )
    {
        report(new WorkProgress(WorkStage.Planning, 0, null));
        return RelayoutAsync(job.Table, "REPARTITION", PlanAsync, cancellationToken);

        async Task<Layout?> PlanAsync(TableState table)
        {
            var rows = catalog.Open(job.Table.Name).Rows(table, [.. table.Manifest.Files.Order(FileOrder.Comparer)]);
            return await LayoutPlanning.RepartitionAsync(
                table.Manifest,
                job.Options,
                rows,
                some => EstimateAsync(some, table.Head, cancellationToken),
                options.Partitioners,
                cancellationToken
            );
        }
    }

    private Task<SizeEstimate> EstimateAsync(RowSource rows, TableHead table, CancellationToken cancellationToken) =>
        Sizing.EstimateAsync(
            null,
            rows,
            null,
            (sample, token) =>
                catalog.MeasureAsync(
                    PackedBatch.Of(sample) with
                    {
                        PlainEncodings = table.PlainEncodings,
                    },
                    table.Codec,
                    token
                ),
            cancellationToken
        );

    private Task<long> CoalesceAsync(CoalesceJob job, Action<WorkProgress> report, CancellationToken cancellationToken)
    {
        return RelayoutAsync(job.Table, "COALESCE", PlanAsync, cancellationToken);

        async Task<Layout?> PlanAsync(TableState table)
        {
            // In some layouts a partition exists only once it has rows, so the pending rows must be drained first.
            var partitionsFollowRows = table.Layout.Scheme.HasImplicitCells || table.Layout.IsProvisional;
            var mustDrain = job.Count > 0 && table.Manifest.PendingRows > 0 && partitionsFollowRows;
            if (!mustDrain)
            {
                return LayoutPlanning.Coalesce(table.Manifest, job.Count);
            }

            await SettleAsync(new SettleJob(job.Table, table.Version, Fully: false), report, cancellationToken);
            var drained = await catalog.Open(job.Table.Name).NewestAsync(job.Table);
            return drained.LayoutFingerprint() == table.LayoutFingerprint()
                ? LayoutPlanning.Coalesce(drained.Manifest, job.Count)
                : null;
        }
    }

    /// <summary>
    /// Plans a new layout and commits it. It plans again if <paramref name="plan"/> gives null, if maintenance has
    /// changed the layout meanwhile, or if a vacuum has deleted files that the plan was reading.
    /// </summary>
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
                var result = await grains.Table(key).CommitAsync(change);
                if (result.Outcome != ChangeOutcome.Stale)
                {
                    return result.Version;
                }
            }
            catch (VersionExpiredException)
            {
                // The next round plans from the newest version.
            }
        }
    }

    private async Task<VacuumResult> VacuumAsync(VacuumJob job, CancellationToken cancellationToken)
    {
        var log = catalog.Open(job.Table.Name);
        var dead = await Vacuum.RunAsync(
            log.Store,
            (await log.NewestAsync(job.Table)).Snapshot,
            job.IsRetainDefault ? null : job.Retain,
            job.DryRun,
            time,
            cancellationToken
        );
        return new VacuumResult(dead.Select(file => file.Path).ToArray(), dead.Sum(file => file.Length));
    }

    private async Task<bool> DropAsync(string name, CancellationToken cancellationToken)
    {
        var log = catalog.Open(name);
        await RefreshEvenIfDamagedAsync();

        var table = log.Current;
        if (table is not null)
        {
            table.Snapshot.RequireWritable();
            await grains.Statistics(table.Key).StopAsync();
        }

        var existed = await TableFolder.DropAsync(log.Store, cancellationToken);
        await RefreshEvenIfDamagedAsync();
        if (table is not null)
        {
            await stateCleaner.ClearAsync(table);
        }

        return existed ? true : throw TableNames.NotFound(name);

        async Task RefreshEvenIfDamagedAsync()
        {
            try
            {
                await log.RefreshAsync();
            }
            catch (TableDamagedException)
            {
                // A damaged table can be dropped too. After the drop, a late writer's entry looks like damage until
                // that writer takes it back.
            }
        }
    }
}
