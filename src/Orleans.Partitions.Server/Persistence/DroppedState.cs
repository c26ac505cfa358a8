using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Partitions;
using Orleans.Storage;

namespace Orleans.Partitions.Server.Persistence;

/// <summary>Removes what a dropped table's partition grains stored outside the table, since their regions spell users' keys.</summary>
internal sealed class DroppedState(IServiceProvider services, IGrainFactory grains, StoreOptions options)
{
    private const int RequestsAtOnce = 32;

    /// <summary>The table is gone whatever happens here, so state that cannot be removed is left.</summary>
    public async Task ClearAsync(TableState table)
    {
        if (options is not SiloStoreOptions { Container: not null })
        {
            return;
        }

        var storage = services.GetRequiredKeyedService<IGrainStorage>(TolerantGrainStorage.Name);
        await Parallel.ForEachAsync(
            table.Manifest.Owners,
            new ParallelOptions { MaxDegreeOfParallelism = RequestsAtOnce },
            async (partition, _) =>
                await ClearAsync(storage, grains.Maintained(table.Key, partition.ToString()).GetGrainId())
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
        );
    }

    private static async Task ClearAsync(IGrainStorage storage, GrainId grain)
    {
        var stored = new GrainState<PartitionState>();
        await storage.ReadStateAsync(PartitionState.Name, grain, stored);
        await (stored.RecordExists ? storage.ClearStateAsync(PartitionState.Name, grain, stored) : Task.CompletedTask);
    }
}
