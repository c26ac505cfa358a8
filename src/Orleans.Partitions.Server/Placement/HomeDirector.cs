using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Protocol;
using Orleans.Runtime.Placement;

namespace Orleans.Partitions.Server.Placement;

internal sealed class HomeDirector(IServiceProvider services, StoreOptions options) : IPlacementDirector
{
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

        var silos = context.GetCompatibleSilos(target);
        if (IPlacementDirector.GetPlacementHint(target.RequestContextData, silos) is { } hinted)
        {
            return hinted;
        }

        var (table, partition) = TableKey.Parse(target.GrainIdentity.Key.ToString());
        var near =
            target.RequestContextData?.ContainsKey(HomePlacement.StartNearKey) == true
                ? Silos.NameOf(context.LocalSilo)
                : null;
        var asking = services.GetRequiredService<IGrainFactory>().Statistics(table).HomeAsync(partition, near);

        // Any silo will do while the statistics grain cannot be reached.
        asking.Ignore();
        var home =
            await Polling.EndsAsync(asking, 3 * Polling.Patience) && asking.IsCompletedSuccessfully
                ? await asking
                : null;
        return Named(home) ?? Named(Silos.Draw(partition, silos.Select(Silos.NameOf)))!;

        SiloAddress? Named(string? name) => silos.Where(silo => Silos.NameOf(silo) == name).Max();
    }
}
