using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// Carries out one step of maintenance, and commits it. A rewrite sends its files' rows to their partitions. A survey
/// reads its files' keys, to choose an edit of the layout. Any other step only commits the edit that it came with.
/// </summary>
internal sealed class StepRunner(IGrainFactory grains, TableCatalog catalog, StoreOptions options)
{
    private readonly SmallSteps _smallSteps = new();

    public async Task<StepOutcome> RunAsync(TableKey key, Step step, long version, CancellationToken cancellationToken)
    {
        using var activity = Telemetry
            .Activities.StartActivity(step.Operation)
            ?.SetTag("table", key.Name)
            .SetTag("rows", step.Rows);
        var log = catalog.Open(key.Name);
        var table = await log.AtLeastAsync(key, version);
        if (!step.Inputs.All(file => table.Snapshot.IsLive(file.Id)))
        {
            return new StepOutcome(table.Version, WasStale: true);
        }

        DataFile[] inputs = [.. step.Inputs.Select(file => table.Snapshot.Files[file.Path])];
        string[] paths = [.. inputs.Select(file => file.Path)];
        try
        {
            var result = SmallSteps.Includes(step)
                ? await _smallSteps.RunAsync(key, WorkAsync, CommitAsync, cancellationToken)
                : await CommitAsync(await WorkAsync(), moreFollow: false);
            return new StepOutcome(result.Version, WasStale: result.Outcome == ChangeOutcome.Stale);
        }
        catch (VersionExpiredException)
        {
            // The inputs have been replaced and vacuumed meanwhile, so the step is no longer needed.
            return new StepOutcome((await log.NewestAsync(key)).Version);
        }
        catch (TableDamagedException error) when (error.Data["file"] is string file)
        {
            // The message is stored in the log, and the table may be copied elsewhere. So it gets a relative path.
            var message = error.Message.Replace(DataPaths.Locate(log.Store, file), file, StringComparison.Ordinal);
            return new StepOutcome(table.Version, new Problem([file], message, IsDamage: true));
        }
        catch (InvalidInputException error)
        {
            var culprit = await FindUnplaceableAsync(log, table, inputs, cancellationToken);
            return new StepOutcome(table.Version, culprit ?? new Problem(paths, error.Message, IsDamage: false));
        }

        async Task<MaintenanceChange> WorkAsync()
        {
            var (outputs, edit) = await PerformAsync(log, table, step, inputs, cancellationToken);
            cancellationToken.ThrowIfCancellationRequested();
            return new MaintenanceChange(
                step.Operation,
                paths,
                outputs,
                edit?.ToJson(),
                IsCharged: step.Cost != StepCost.Free,
                Identities: inputs.Any(file => file.Vector is not null) ? [.. inputs.Select(file => file.Id)] : null,
                KeepsRowIds: table.Snapshot.TracksRows()
            )
            {
                ReadVersion = table.Version,
            };
        }

        async Task<ChangeResult> CommitAsync(MaintenanceChange change, bool moreFollow)
        {
            var result = await grains.Table(key).CommitAsync(change with { MoreFollow = moreFollow });
            while (result.Outcome == ChangeOutcome.Deferred)
            {
                cancellationToken.ThrowIfCancellationRequested();
                result = await grains.Table(key).CommitAsync(change);
            }

            return result;
        }
    }

    /// <summary>The files that replace the inputs, if any do, and the edit of the layout, if there is one.</summary>
    private async Task<(DataFile[]? Outputs, LayoutEdit? Edit)> PerformAsync(
        TableLog log,
        TableState table,
        Step step,
        DataFile[] inputs,
        CancellationToken cancellationToken
    )
    {
        switch (step.Kind)
        {
            case StepKind.Rewrite:
                return await RewriteAsync(log, table, step, inputs, cancellationToken);
            case StepKind.Survey:
                var rows = log.Rows(table, inputs);
                var edit = await StepDecisions.SurveyAsync(
                    step,
                    table.Manifest,
                    rows,
                    options.Partitioners,
                    cancellationToken
                );
                return (null, edit);
            default:
                return (null, step.Edit);
        }
    }

    private async Task<(DataFile[]? Outputs, LayoutEdit? Edit)> RewriteAsync(
        TableLog log,
        TableState table,
        Step step,
        DataFile[] inputs,
        CancellationToken cancellationToken
    )
    {
        // Within one scheme, new partitions start on this silo. Those of a repartition are spread from the start.
        if (step.Owner.Region.Generation == table.Layout.Generation)
        {
            RequestContext.Set(HomePlacement.StartNearKey, true);
        }

        // The step's own copies of the files have the regions that it was planned from.
        var planned = step.Inputs.ToDictionary(file => file.Path);
        DataFile[] outputs = [];
        foreach (var joinable in new FileValues(table.Schema).Joinable(inputs))
        {
            var part = step with { Inputs = [.. joinable.Select(file => planned[file.Path])] };
            outputs = [.. outputs, .. await CopyAsync(log, table, part, joinable, cancellationToken)];
        }

        // If joining files gave a result above the maximum, only an edit that records this is committed.
        return StepDecisions.Refusal(step, table.Manifest, outputs) is { } refusal
            ? (null, refusal)
            : (outputs, step.Edit);
    }

    /// <summary>Sends the rows of files with one value of any partition columns to where the step puts them.</summary>
    private Task<DataFile[]> CopyAsync(
        TableLog log,
        TableState table,
        Step step,
        DataFile[] inputs,
        CancellationToken cancellationToken
    )
    {
        RowSource? merged = MergedFiles.TryOpen(log, table, inputs, options.MemoryBytes / 16);
        var rows = merged ?? log.RowsToCopy(table, inputs);
        var attempt = new Attempt(Guid.NewGuid(), table.Key, rows.Schema, table.Head.Codec, IsMaintenance: true)
        {
            PlainEncodings = table.Head.PlainEncodings,
            IsSorted = rows is MergedFiles,
            Folder = PartitionFolder.Of(inputs[0], table.Schema),
        };
        var sender = new RowSender(
            Task.FromResult(grains),
            attempt,
            StepDecisions.RoutingFor(step, table.Manifest),
            Math.Min(options.ChunkBytes / 2, ClusterBackend.LargestMessage)
        );
        return sender.WriteAsync(rows, cancellationToken);
    }

    /// <summary>Finds the file with the key that the scheme refuses, so that the others can go on without it.</summary>
    private async Task<Problem?> FindUnplaceableAsync(
        TableLog log,
        TableState table,
        DataFile[] inputs,
        CancellationToken cancellationToken
    )
    {
        var scheme = table.Layout.Scheme;
        foreach (var file in inputs)
        {
            try
            {
                await ValidateKeysAsync(log.Rows(table, [file]), scheme, cancellationToken);
            }
            catch (InvalidInputException error)
            {
                var message =
                    $"The rows of {file.Path} can be read, but cannot be placed by {scheme.Text}: {error.Message} "
                    + "Repartition by a scheme that takes them.";
                return new Problem([file.Path], message, IsDamage: false);
            }
        }

        return null;
    }

    private async Task ValidateKeysAsync(RowSource rows, Scheme scheme, CancellationToken cancellationToken)
    {
        var firstRow = 0L;
        await new KeySource(rows, scheme.Columns).ForEachAsync(
            (keys, count) =>
            {
                scheme.Routing.Validate(keys, count, firstRow, options.Partitioners);
                firstRow += count;
            },
            cancellationToken
        );
    }
}
