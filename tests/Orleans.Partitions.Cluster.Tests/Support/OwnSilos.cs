using System.Net;
using Azure.Core;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Partitions.Server.Maintenance;
using Orleans.Serialization;
using Orleans.Storage;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>Silos in this process, set up as in a user's own host, with their tables and state on Azurite.</summary>
internal sealed class OwnSilos : IAsyncDisposable
{
    private readonly string _name = $"t{Guid.NewGuid():N}";
    private readonly List<IHost> _hosts = [];
    private readonly BlobServiceClient _recorded;
    private readonly TableServiceClient _tableService;
    private readonly StateStorage _stateStorage;

    public OwnSilos(string connectionString, StateStorage stateStorage = StateStorage.BinaryBlobs)
    {
        var options = new BlobClientOptions();
        options.AddPolicy(Requests, HttpPipelinePosition.PerCall);
        _recorded = new BlobServiceClient(connectionString, options);
        _tableService = new TableServiceClient(connectionString);
        _stateStorage = stateStorage;
        Tables = new BlobContainerClient(connectionString, _name);
        StateBlobs = new BlobContainerClient(connectionString, $"{_name}-state");
    }

    /// <summary>The blob requests of all the silos. The test's own are not among them.</summary>
    public RequestLog Requests { get; } = new();

    public BlobContainerClient Tables { get; }

    public BlobContainerClient StateBlobs { get; }

    public TableClient StateTable => _tableService.GetTableClient(_name);

    public IPartitionStore Store => _hosts[0].Services.GetRequiredService<IPartitionStore>();

    public async Task StartAsync(int count = 1)
    {
        await Tables.CreateIfNotExistsAsync();
        var primary = new IPEndPoint(IPAddress.Loopback, SiloProcess.FreePort());
        for (var index = 0; index < count; index++)
        {
            var port = index == 0 ? primary.Port : SiloProcess.FreePort();
            var builder = Host.CreateEmptyApplicationBuilder(settings: null);
            builder.UseOrleans(silo => Configure(silo.UseLocalhostClustering(port, gatewayPort: 0, primary)));
            _hosts.Add(builder.Build());
            await _hosts[^1].StartAsync();
        }
    }

    /// <summary>Makes every silo poll its tables once, as it does each minute.</summary>
    public Task PollAsync() =>
        Task.WhenAll(
            _hosts
                .SelectMany(host => host.Services.GetServices<ILifecycleParticipant<ISiloLifecycle>>())
                .OfType<TableWatcher>()
                .Select(watcher => watcher.PollAsync(wakeAll: false, default))
        );

    public async Task StopAsync()
    {
        // The first silo holds the membership table, so it goes last.
        foreach (var host in Enumerable.Reverse(_hosts))
        {
            await host.StopAsync();
            host.Dispose();
        }

        _hosts.Clear();
    }

    public async ValueTask DisposeAsync() => await StopAsync();

    private void Configure(ISiloBuilder silo)
    {
        silo.Configure<SiloMessagingOptions>(messaging =>
        {
            messaging.WaitForMessageToBeQueuedForOutboundTime = TimeSpan.Zero;
            messaging.ResponseTimeout = TimeSpan.FromMinutes(2);
        });

        // On a busy machine a missed probe means nothing, and a silo that is voted out ends the whole process.
        silo.Configure<ClusterMembershipOptions>(membership => membership.LivenessEnabled = false);
        silo.AddPartitions(store =>
        {
            store.Container = _recorded.GetBlobContainerClient(Tables.Name);
            store.QuietAfter = TimeSpan.FromMilliseconds(100);
            store.PollInterval = TimeSpan.FromDays(1);
        });

        if (_stateStorage == StateStorage.JsonTable)
        {
            silo.AddAzureTableGrainStorage(SiloStoreOptions.GrainStorageName, (AzureTableStorageOptions state) =>
            {
                state.TableServiceClient = _tableService;
                state.TableName = _name;
                state.DeleteStateOnClear = true;
            });
        }
        else
        {
            silo.AddAzureBlobGrainStorage(SiloStoreOptions.GrainStorageName, state =>
                state.Configure<Serializer>(ConfigureBlobs)
            );
        }
    }

    private void ConfigureBlobs(AzureBlobStorageOptions state, Serializer serializer)
    {
        state.BlobServiceClient = _recorded;
        state.ContainerName = StateBlobs.Name;
        if (_stateStorage == StateStorage.BinaryBlobs)
        {
            state.GrainStorageSerializer = new OrleansGrainStorageSerializer(serializer);
        }
    }
}
