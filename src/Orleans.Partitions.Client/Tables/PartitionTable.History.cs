using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Jobs;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    public async Task<ChangeSummary> RestoreAsync(RestoreOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        var version = await ChooseVersionAsync(options.Version, options.AsOf, cancellationToken).ConfigureAwait(false)
            ?? throw new InvalidOptionException("Say which version to restore, by its number or by a time.");
        var head = await BeginWritingAsync(cancellationToken).ConfigureAwait(false);
        return await loader
            .Changes.SendAsync(
                head,
                new RestoreJob(version),
                options.Writer,
                options.Sequence,
                progress: null,
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    /// <summary>Waits until the rows of that version are in their partitions.</summary>
    public async Task PlaceAsync(long version, IProgress<WorkProgress>? progress, CancellationToken cancellationToken)
    {
        var head = await BeginWritingAsync(cancellationToken).ConfigureAwait(false);
        var job = new SettleJob(head.Key, version, Fully: false);
        await backend.RunAsync(job, progress, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>The version that a caller named, by its number or by a time. Null if it named none.</summary>
    public async Task<long?> ChooseVersionAsync(
        long? version,
        DateTimeOffset? asOf,
        CancellationToken cancellationToken
    )
    {
        if (asOf is not { } moment)
        {
            return version;
        }

        if (version is not null)
        {
            throw new InvalidOptionException("Choose the version by its number or by a time, but not by both.");
        }

        if (await RequireAsync(cancellationToken).ConfigureAwait(false) is { Settings: null })
        {
            throw SettingsRules.SiloTooOld("reading as of a time");
        }

        return await Retries
            .RunAsync(() => backend.Catalog.VersionAtAsync(name, moment, cancellationToken), cancellationToken)
            .ConfigureAwait(false);
    }
}
