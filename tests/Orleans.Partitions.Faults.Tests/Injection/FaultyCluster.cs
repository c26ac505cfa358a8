using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.GrainDirectory;
using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Server.Persistence;
using Orleans.Runtime.Hosting;
using Orleans.Runtime.Placement;
using Orleans.Serialization;
using Orleans.Storage;
using Orleans.TestingHost;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>
/// Real silos in this process, on one folder, with an injector round each one's storage, grain storage, calls and
/// directory. The product has no hook for this: it is all registered as any host could register it.
/// </summary>
public sealed class FaultyCluster : IAsyncLifetime
{
    private const int Size = 3;

    // A call that is lost with its silo costs its caller this long.
    private static readonly TimeSpan ResponseTimeout = TimeSpan.FromSeconds(5);

    private readonly TempFolder _folder = new();
    private readonly ConcurrentDictionary<string, TableFaults> _faults = new();
    private readonly Dictionary<GrainId, GrainAddress> _directory = [];
    private readonly SemaphoreSlim _membership = new(1);
    private InProcessTestCluster _cluster;

    public TimeSpan QuietAfter { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>By default, tables of a few hundred rows are drained through groups.</summary>
    internal TierSizes Tiers { get; init; } = TierSizes.Tiny with { SmallestFile = 1500, SettledPerPendingByte = 0 };

    public IGrainFactory Grains => _cluster.Client;

    public InProcessSiloHandle[] Silos { get; private set; } = [];

    public async ValueTask InitializeAsync()
    {
        var builder = new InProcessTestClusterBuilder(Size);
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureHost(host => host.Logging.ClearProviders());
        builder.ConfigureSilo((_, silo) => Configure(silo));

        // The test cluster registers a directory of its own after all other settings, so ours goes in as the container
        // is built.
        builder.ConfigureSiloHost(
            (_, host) =>
                host.ConfigureContainer(new DefaultServiceProviderFactory(), services =>
                    services.AddGrainDirectory(GrainDirectoryAttribute.DEFAULT_GRAIN_DIRECTORY, (silo, _) =>
                        new SplitDirectory(_directory, silo.GetRequiredService<Injector>())
                    )
                )
        );
        builder.ConfigureClient(client =>
            client
                .AddPartitions()
                .AddOutgoingGrainCallFilter(SpreadOverDuplicatesAsync)
                .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = ResponseTimeout)
                .Configure<GatewayOptions>(gateways =>
                    gateways.GatewayListRefreshPeriod = TimeSpan.FromMilliseconds(500)
                )
        );
        _cluster = builder.Build();
        await _cluster.DeployAsync();
        Silos = [.. _cluster.GetActiveSilos()];
    }

    public async ValueTask DisposeAsync()
    {
        await _membership.WaitAsync();
        await _cluster.KillClientAsync();
        await Task.WhenAll(Silos.Select(KillAsync));
        await _cluster.DisposeAsync();
        _folder.Dispose();
    }

    public string FolderOf(string table) => _folder[table];

    /// <summary>A client whose chunks are so small that a few dozen rows make several.</summary>
    public IPartitionStore NewClient(long chunkBytes = 600) =>
        new PartitionStore(new ClusterBackend(Grains, chunkBytes));

    public Task JoinAsync() =>
        ChangeAsync(() => Silos.Length > Size ? Task.CompletedTask : _cluster.StartAdditionalSiloAsync());

    public Task LeaveAsync(int pick) => ChangeAsync(() => _cluster.StopSiloAsync(Silos[pick % Silos.Length]));

    public Task CrashAsync(int pick) => ChangeAsync(() => KillAsync(Silos[pick % Silos.Length]));

    /// <summary>Ends the silos that a fault has crashed, and starts others in their place.</summary>
    public Task ReplaceCrashedAsync() =>
        ChangeAsync(() => Task.WhenAll(Silos.Where(silo => InjectorOf(silo).Crashed.IsCompleted).Select(KillAsync)));

    public Task WhenCrashedAsync() => Task.WhenAny(Silos.Select(silo => InjectorOf(silo).Crashed));

    /// <summary>Starts to inject faults into a table's operations, and gives the place to arm them.</summary>
    internal TableFaults Watch(string table, Sabotage sabotage = Sabotage.None, int seed = 0) =>
        _faults[table] = new TableFaults(sabotage, seed);

    /// <summary>
    /// Deactivates the grains of a table that has been checked, so that a long campaign does not slow down.
    /// </summary>
    internal void Forget(string table)
    {
        if (_faults.TryRemove(table, out var faults))
        {
            Deactivate(faults.Activations.Keys);
        }
    }

    /// <summary>
    /// Ends the activations that the directory does not know, as Orleans does once it finds a duplicate.
    /// </summary>
    internal void EndDuplicates(TableFaults faults)
    {
        faults.DuplicatedType = null;
        lock (_directory)
        {
            Deactivate(
                faults.Activations.Keys.Where(activation =>
                    _directory.GetValueOrDefault(activation.GrainId)?.Matches(activation.Address) != true
                )
            );
        }
    }

    internal static void Deactivate(IEnumerable<IGrainContext> activations)
    {
        foreach (var activation in activations.Where(activation => !activation.Deactivated.IsCompleted))
        {
            activation.Deactivate(new DeactivationReason(DeactivationReasonCode.ApplicationRequested, "Injected."));
        }
    }

    private static Injector InjectorOf(InProcessSiloHandle silo) => silo.ServiceProvider.GetRequiredService<Injector>();

    // A client uses one gateway for each grain, so without a placement hint it would always reach the same activation.
    private async Task SpreadOverDuplicatesAsync(IOutgoingGrainCallContext call)
    {
        if (
            SplitDirectory.TableOf(call.TargetId) is { } table
            && _faults.GetValueOrDefault(table) is { } faults
            && faults.DuplicatedType == call.TargetId.Type
        )
        {
            var silos = Silos;
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silos[faults.NextRandom(silos.Length)].SiloAddress);
        }

        await call.Invoke();
    }

    private Task KillAsync(InProcessSiloHandle silo)
    {
        InjectorOf(silo).Crash();
        return _cluster.KillSiloAsync(silo);
    }

    /// <summary>Makes one change of membership at a time, and then starts silos until there are enough again.</summary>
    private async Task ChangeAsync(Func<Task> change)
    {
        await _membership.WaitAsync();
        try
        {
            await change();
            while ((Silos = [.. _cluster.GetActiveSilos()]).Length < Size)
            {
                await _cluster.StartAdditionalSiloAsync();
            }
        }
        finally
        {
            _membership.Release();
        }
    }

    private void Configure(ISiloBuilder silo)
    {
        var injector = new Injector(_faults.GetValueOrDefault);
        silo.Services.AddSingleton(injector).AddSingleton(FaultyStore.Under(_folder.Path, injector));
        silo.AddPartitions(options =>
        {
            options.Folder = _folder.Path;
            options.MemoryBytes = 256 << 20;
            options.QuietAfter = QuietAfter;
            options.Tiers = Tiers;
            options.ShortestCleanupPeriod = TimeSpan.FromSeconds(1);
        });
        silo.Services.AddGrainStorage(SiloStoreOptions.GrainStorageName, (services, _) =>
            new FaultyGrainStorage(
                new ObjectGrainStorage(
                    FolderOf,
                    new OrleansGrainStorageSerializer(services.GetRequiredService<Serializer>())
                ),
                injector
            )
        );
        silo.AddIncomingGrainCallFilter<FaultyCalls>().AddOutgoingGrainCallFilter<FaultyCalls>();
        silo.Configure<GrainDirectoryOptions>(directory =>
            directory.CachingStrategy = GrainDirectoryOptions.CachingStrategyType.None
        );
        silo.Configure<SiloMessagingOptions>(messaging =>
        {
            messaging.ResponseTimeout = ResponseTimeout;
            messaging.WaitForMessageToBeQueuedForOutboundTime = TimeSpan.Zero;
        });

        // On a busy machine a missed probe means nothing, and a silo that is voted out ends the whole process.
        silo.Configure<ClusterMembershipOptions>(membership => membership.NumMissedProbesLimit = 100);
    }
}
