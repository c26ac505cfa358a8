using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Orleans.Metadata;
using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Server.Hosting;
using Orleans.Partitions.Server.Ingest.Buffering;
using Orleans.Partitions.Server.Jobs;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Server.Maintenance;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Server.Queries;
using Orleans.Partitions.Storage.Objects;
using Orleans.Runtime.Hosting;
using Orleans.Serialization;
using Orleans.Storage;

namespace Orleans.Partitions;

/// <summary>Adds the store to an Orleans silo.</summary>
public static class PartitionsSiloExtensions
{
    /// <summary>
    /// Hosts the store's grains on this silo, and registers an <see cref="IPartitionStore"/> for other code in the same
    /// host.
    /// </summary>
    /// <exception cref="InvalidOptionException">The settings are incomplete or contradict each other.</exception>
    public static ISiloBuilder AddPartitions(this ISiloBuilder silo, Action<SiloStoreOptions> configure)
    {
        ArgumentNullException.ThrowIfNull(silo);
        ArgumentNullException.ThrowIfNull(configure);
        var options = new SiloStoreOptions();
        configure(options);
        options.Validate();
        IObjectStore root = options.Container is { } container
            ? new BlobStore(container, "")
            : new FolderStore(options.Folder!);
        var services = silo.Services;
        services.AddPartitionGrains(options, TableStores.Under(root), keepsStateInTables: options.Folder is not null);
        services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, TableWatcher>();
        services.TryAddSingleton<IPartitionStore>(provider =>
        {
            var grains = provider.GetRequiredService<IGrainFactory>();
            var chunkBytes = Math.Min(options.ChunkBytes, ClusterBackend.LargestMessage);
            return new PartitionStore(new ClusterBackend(grains, chunkBytes, options.Partitioners));
        });
        return silo;
    }

    /// <summary>Registers the services that every silo needs, embedded or not.</summary>
    internal static IServiceCollection AddPartitionGrains(
        this IServiceCollection services,
        StoreOptions options,
        TableStores stores,
        bool keepsStateInTables
    )
    {
        services.TryAddSingleton(stores);
        services.TryAddSingleton(TimeProvider.System);
        services.TryAddSingleton<TableCatalog>();
        services.TryAddSingleton<ITableLocks, NoLocks>();
        services.AddSingleton<IGrainPropertiesProvider, ReleasedGrainNames>();
        services.AddSingleton<ClusterFormat>().AddSingleton<IGrainPropertiesProvider, ClusterFormat.Announcement>();
        services
            .AddSingleton(options)
            .AddSingleton<SiloBuffers>()
            .AddSingleton<SiloMembership>()
            .AddSingleton<StepRunner>()
            .AddSingleton<ChangeTasks>()
            .AddSingleton<ChangeFeed>()
            .AddSingleton<ChangeRunner>()
            .AddSingleton<GrainStateCleaner>()
            .AddSingleton<JobRunner>();
        services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>, UsageGauges>();
        services.AddSingleton<ActivePartitions>().AddPlacementDirector<HomePlacement, HomeDirector>();
        services.AddSingleton<QueryHost>().AddPlacementDirector<NamedSiloPlacement, NamedSiloDirector>();
        services.AddKeyedSingleton<IGrainStorage>(TolerantGrainStorage.Name, (provider, _) =>
            TolerantGrainStorage.Create(provider)
        );
        if (keepsStateInTables)
        {
            services.AddGrainStorage(SiloStoreOptions.GrainStorageName, (provider, _) =>
                new ObjectGrainStorage(
                    table => stores.Open(table).Locate(""),
                    new OrleansGrainStorageSerializer(provider.GetRequiredService<Serializer>()),
                    mayWrite: provider.GetRequiredService<ITableLocks>().Holds
                )
            );
        }

        return services.AddPartitionSerialization();
    }
}
