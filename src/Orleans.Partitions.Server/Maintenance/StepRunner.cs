using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Carries out one step: reads its files, sends their rows to their partitions or surveys their keys, and commits.</summary>
internal sealed class StepRunner(IGrainFactory grains, TableCatalog catalog, StoreOptions options)
{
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
            return new StepOutcome(table.Version);
        }

        DataFile[] inputs = [.. step.Inputs.Select(file => table.Snapshot.Files[file.Path])];
        string[] paths = [.. inputs.Select(file => file.Path)];
        try
        {
            var (outputs, edit) = step.Kind switch
            {
                StepKind.Rewrite => await RewriteAsync(
                    table,
                    step,
                    log.Rows(table, inputs, verifyHash: true),
                    cancellationToken
                ),
                StepKind.Survey => (
                    null,
                    await Steps.SurveyAsync(
                        step,
                        table.Manifest,
                        log.Rows(table, inputs),
                        options.Partitioners,
                        cancellationToken
                    )
                ),
                _ => (null, step.Edit),
            };
            cancellationToken.ThrowIfCancellationRequested();
            return new StepOutcome(
                (
                    await grains.Table(key).CommitAsync(new Rewrite(step.Operation, paths, outputs, edit?.ToJson()))
                ).Version
            );
        }
        catch (VersionExpiredException)
        {
            return new StepOutcome((await log.NewestAsync(key)).Version);
        }
        catch (TableDamagedException error) when (error.Data["file"] is string file)
        {
            // The message goes into the log, which may be copied elsewhere.
            var message = error.Message.Replace(DataPaths.Locate(log.Store, file), file, StringComparison.Ordinal);
            return new StepOutcome(table.Version, new Problem([file], message, IsDamage: true));
        }
        catch (InvalidInputException error)
        {
            return new StepOutcome(
                table.Version,
                await BlameAsync(log, table, inputs, cancellationToken)
                    ?? new Problem(paths, error.Message, IsDamage: false)
            );
        }
    }

    private async Task<(DataFile[]? Outputs, LayoutEdit? Edit)> RewriteAsync(
        TableState table,
        Step step,
        RowSource rows,
        CancellationToken cancellationToken
    )
    {
        if (step.Owner.Region.Generation == table.Layout.Generation)
        {
            RequestContext.Set(HomePlacement.StartNearKey, true);
        }

        var attempt = new Attempt(Guid.NewGuid(), table.Key, table.Schema, table.Head.Codec, IsMaintenance: true)
        {
            PlainEncodings = table.Head.PlainEncodings,
        };
        var sender = new RowSender(
            Task.FromResult(grains),
            attempt,
            Steps.RoutingFor(step, table.Manifest),
            Math.Min(options.ChunkBytes / 2, ClusterBackend.LargestMessage)
        );
        var outputs = await sender.WriteAsync(rows, cancellationToken);
        return Steps.Refusal(step, table.Manifest, outputs) is { } refusal ? (null, refusal) : (outputs, step.Edit);
    }

    /// <summary>Finds the file with the key that the scheme refuses, so that the others can go on without it.</summary>
    private async Task<Problem?> BlameAsync(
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
                var firstRow = 0L;
                await new KeySource(log.Rows(table, [file]), scheme.Columns).ForEachAsync(
                    (keys, rows) =>
                        scheme.Routing.Validate(keys, rows, (firstRow += rows) - rows, options.Partitioners),
                    cancellationToken
                );
            }
            catch (InvalidInputException error)
            {
                var message =
                    $"The rows of {file.Path} can be read, but cannot be placed by {scheme.Text}: {error.Message} Repartition by a scheme that takes them.";
                return new Problem([file.Path], message, IsDamage: false);
            }
        }

        return null;
    }
}
