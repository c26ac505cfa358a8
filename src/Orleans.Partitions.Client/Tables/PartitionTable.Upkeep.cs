using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<AlterResult> AlterAsync(AlterOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (options == new AlterOptions())
        {
            throw new InvalidOptionException("Say what is to change: one of the Settings, some columns, or Upgrade.");
        }

        var head = await BeginWritingAsync(cancellationToken).ConfigureAwait(false);
        if (head.Settings is null)
        {
            throw SettingsRules.SiloTooOld("table settings");
        }

        var columns = ColumnAlterations.Of(options, head);
        var settings = options.Settings.Checked(columns?.After ?? head.Schema);
        var change = new Alteration(settings, LeastFormat: options.Upgrade ? TableFormat.Newest : 1)
        {
            Columns = columns,
        };
        var grain = (await backend.GrainsAsync().ConfigureAwait(false)).Table(head.Key);
        var altered = await Retries.RunAsync(() => grain.CommitAsync(change), cancellationToken).ConfigureAwait(false);
        if (altered.Outcome == ChangeOutcome.Stale)
        {
            throw new TableNotFoundException($"Table '{name}' has been dropped.");
        }

        var expired = settings.Expire is null or ExpiryRule.None
            ? null
            : await Retries.RunAsync(grain.ExpireAsync, cancellationToken).ConfigureAwait(false);
        var removal = expired?.Version > altered.Version ? expired : null;
        return new AlterResult
        {
            Version = altered.Version,
            Changed = altered.Outcome == ChangeOutcome.Committed,
            RemovedRows = removal?.RemovedRows ?? 0,
            VersionWithRemovedRows = removal?.Version - 1,
            Warnings = columns is null ? [] : [.. ColumnAlterations.Costs(options, columns)],
        };
    }

    public async Task<TableUsage> UsageAsync(CancellationToken cancellationToken = default)
    {
        var head = await RequireAsync(cancellationToken).ConfigureAwait(false);
        if (head.Settings is null)
        {
            throw SettingsRules.SiloTooOld("usage");
        }

        var job = new UsageJob(head.Key);
        return (TableUsage)await backend.RunAsync(job, progress: null, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>The table's description with its <see cref="TableDescription.Usage"/>.</summary>
    public Task<TableDescription> DescribeWithUsageAsync(CancellationToken cancellationToken) =>
        Retries.RunAsync(
            () => backend.Catalog.DescribeAsync(name, TableFormat.Newest, withUsage: true, cancellationToken),
            cancellationToken
        );
}
