using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Client.Tables;

internal sealed partial class PartitionTable
{
    /// <summary>The version that a caller named, by its number or by a time. Null if it named none.</summary>
    private async Task<long?> ChooseVersionAsync(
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
            throw new InvalidOptionException("A version and a time each choose what to read. Give only one of them.");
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
