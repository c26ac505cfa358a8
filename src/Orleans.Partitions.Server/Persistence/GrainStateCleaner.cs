using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Grains;
using Orleans.Storage;

namespace Orleans.Partitions.Server.Persistence;

/// <summary>
/// Removes the state that a dropped table's partition grains stored outside the table's folder. That state names their
/// regions, which can contain users' key values.
/// </summary>
internal sealed class GrainStateCleaner(IServiceProvider services, IGrainFactory grains, StoreOptions options)
{
    private const int RequestsAtOnce = 32;

    /// <summary>Leaves any state that cannot be removed, since the table is already gone.</summary>
    public async Task ClearAsync(TableState table)
    {
        if (options is not SiloStoreOptions { Container: not null })
        {
            return;
        }

        var storage = services.GetRequiredKeyedService<IGrainStorage>(TolerantGrainStorage.Name);
        var ids = table.Manifest.Owners.Select(owner => grains.Maintained(table.Key, owner.ToString()).GetGrainId());
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = RequestsAtOnce };
        await Parallel.ForEachAsync(ids, parallel, async (grain, _) =>
            await ClearAsync(storage, grain).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
        );
    }

    private static async Task ClearAsync(IGrainStorage storage, GrainId grain)
    {
        var stored = new GrainState<PartitionState>();
        await storage.ReadStateAsync(PartitionState.Name, grain, stored);
        if (stored.RecordExists)
        {
            await storage.ClearStateAsync(PartitionState.Name, grain, stored);
        }
    }
}
