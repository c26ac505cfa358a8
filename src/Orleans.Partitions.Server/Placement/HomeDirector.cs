using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Protocol;
using Orleans.Runtime.Placement;

namespace Orleans.Partitions.Server.Placement;

/// <summary>The placement director for <see cref="HomePlacement"/>.</summary>
internal sealed class HomeDirector(IServiceProvider services, StoreOptions options) : IPlacementDirector
{
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(3);

    public async Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy,
        PlacementTarget target,
        IPlacementContext context
    )
    {
        if (options is EmbeddedOptions)
        {
            return context.LocalSilo;
        }

        // A hint names the target of a migration.
        var silos = context.GetCompatibleSilos(target);
        if (IPlacementDirector.GetPlacementHint(target.RequestContextData, silos) is { } hinted)
        {
            return hinted;
        }

        var (table, partition) = TableKey.Parse(target.GrainIdentity.Key.ToString());
        var startsNear = target.RequestContextData?.ContainsKey(HomePlacement.StartNearKey) == true;
        var home = await TryAskHomeAsync(table, partition, startsNear ? context.LocalSilo : null);

        // Any silo will do while the statistics grain cannot be reached.
        return Named(home) ?? Named(SiloMembership.PickByHash(partition, silos.Select(SiloMembership.NameOf)))!;

        SiloAddress? Named(string? name) => silos.Where(silo => SiloMembership.NameOf(silo) == name).Max();
    }

    private async Task<string?> TryAskHomeAsync(TableKey table, string partition, SiloAddress? near)
    {
        var statistics = services.GetRequiredService<IGrainFactory>().Statistics(table);
        var asking = statistics.HomeAsync(partition, near is null ? null : SiloMembership.NameOf(near));
        asking.Ignore();
        return await Polling.EndsAsync(asking, CallTimeout) && asking.IsCompletedSuccessfully ? await asking : null;
    }
}
