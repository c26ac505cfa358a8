using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Adoption;

/// <summary>
/// Takes over another engine's table, and hands it back. Each is one commit that holds no file, no protocol and no
/// metadata, so it conflicts with nothing that the table's writer has under way.
/// </summary>
internal sealed class Adopter(
    IGrainFactory grains,
    TableCatalog catalog,
    GrainStateCleaner stateCleaner,
    Partitioners partitioners
)
{
    /// <summary>A table whose layout files have been lost is adopted anew.</summary>
    public static bool NeedsAdoption(Snapshot table) =>
        !table.IsOurs || table is { Metadata.IsAdopted: true, Layout.IsLost: true };

    public static void RequireAdoptable(Snapshot table)
    {
        if (table.Protocol.Refusal(table.Metadata, TableUse.Compact) is { } refusal)
        {
            throw refusal;
        }
    }

    public async Task<AdoptResult> AdoptAsync(
        AdoptJob job,
        Action<WorkProgress> report,
        CancellationToken cancellationToken
    )
    {
        report(new WorkProgress(WorkStage.Planning, 0, null));
        var log = catalog.Open(job.Table.Name);
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var table = await log.NewestAsync(job.Table);
            RequireAdoptable(table.Snapshot);
            if (!NeedsAdoption(table.Snapshot))
            {
                return ResultOf(table.Manifest, table.Version, wasManaged: true, notes: []);
            }

            var layout = await PlanAsync(job, table, cancellationToken);
            var writers = await log.Observer.ObserveAsync(table.Snapshot, mayWrite: false, cancellationToken);
            var notes = AdoptionNotes.Of(table.Snapshot, job.Settings, writers.Habit);
            if (job.DryRun)
            {
                var planned = Manifest.Create(layout, table.Snapshot.Files.Values);
                return ResultOf(planned, table.Version, wasManaged: false, notes);
            }

            var change = new Adopt(NewLayout.DomainsOf(layout), job.Codec, job.PlainEncodings, job.Settings);
            if (await grains.Table(job.Table).CommitAsync(change) is { Outcome: ChangeOutcome.Committed } committed)
            {
                var adopted = await log.AtLeastAsync(job.Table, committed.Version);
                var files =
                    adopted.Version == committed.Version
                        ? adopted.Manifest
                        : Manifest.Create(layout, table.Snapshot.Files.Values);
                return ResultOf(files, committed.Version, wasManaged: false, notes);
            }
        }
    }

    /// <summary>False if the table is not adopted.</summary>
    public async Task<bool> ReleaseAsync(TableKey key, CancellationToken cancellationToken)
    {
        var log = catalog.Open(key.Name);
        var table = await log.NewestAsync(key);
        if (!table.Snapshot.Metadata.IsAdopted)
        {
            return table.Snapshot.IsOurs
                ? throw new TableConflictException(
                    $"Table '{key.Name}' was not adopted: Orleans.Partitions made it. "
                        + "Other engines can write to it as it is, and alter --upkeep manual stops its upkeep."
                )
                : false;
        }

        var released = await grains.Table(key).CommitAsync(new Release());
        await grains.Statistics(key).StopAsync();
        await stateCleaner.ClearAsync(table);

        // Layout files of later versions stay, since the table may already have been adopted again.
        var own = log
            .Store.ListAsync(TableFolder.Private, after: null, cancellationToken)
            .Select(item => item.Path)
            .Where(path => LayoutPointer.IdAt(path) is not { } id || LayoutPointer.VersionOf(id) <= released.Version);
        await TableFolder.DeleteAsync(log.Store, own, cancellationToken);
        (log.Store.Within(TableFolder.Private) as FolderStore)?.RemoveEmptyFolders();
        return true;
    }

    private static AdoptResult ResultOf(Manifest table, long version, bool wasManaged, string[] notes)
    {
        var rewritten = Adopting.FilesToRewrite(table);
        return new AdoptResult
        {
            Version = version,
            WasManaged = wasManaged,
            Scheme = table.Layout.Scheme.Text,
            ThenBy = table.Layout.Options.ThenBy,
            Band = table.Layout.Band,
            Files = table.Files.Count(),
            Bytes = table.Bytes,
            FilesToRewrite = rewritten.Count,
            BytesToRewrite = rewritten.Sum(file => file.Bytes),
            Notes = notes,
        };
    }

    private Task<Layout> PlanAsync(AdoptJob job, TableState table, CancellationToken cancellationToken)
    {
        var rows = catalog.Open(job.Table.Name).Rows(table, table.Manifest.Pending);
        var generation = LayoutFinder.UnusedGeneration(table.Snapshot);
        return new Adopting(table.Manifest, rows, partitioners).PlanAsync(
            job.Layout,
            generation,
            EstimateAsync,
            cancellationToken
        );

        Task<SizeEstimate> EstimateAsync(RowSource some) =>
            Sizing.EstimateAsync(null, some, null, MeasureAsync, cancellationToken);

        Task<long> MeasureAsync(RecordBatch sample, CancellationToken token) =>
            catalog.MeasureAsync(PackedBatch.Of(sample) with { PlainEncodings = job.PlainEncodings }, job.Codec, token);
    }
}
