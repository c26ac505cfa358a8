using System.Text.Json;
using Azure.Storage.Blobs;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Cluster.Tests.Support;

/// <summary>
/// Azurite, and a process for each silo of <c>docker-compose.yml</c> with the settings given there. Only the addresses
/// differ, and the timeouts, so that a silo's death is noticed sooner.
/// </summary>
public sealed class ComposeCluster : IAsyncDisposable
{
    public const string Token = "a-token-for-the-status-page";

    private const string ResponseSeconds = "8";

    private readonly TempFolder _folder = new();
    private IHost _client;

    public Azurite Azurite { get; } = new();

    /// <summary>What the first silo runs. A released silo-host here gives a cluster that is half upgraded.</summary>
    public string FirstSiloAssembly { get; init; } = SiloProcess.Program;

    public IReadOnlyList<SiloProcess> Silos { get; private set; }

    public BlobContainerClient Container { get; private set; }

    /// <summary>For <c>--connect</c>. It names the gateways, and gives no access to storage.</summary>
    public string SettingsFile => _folder["client.json"];

    public IPartitionStore Store => _client.Services.GetRequiredService<IPartitionStore>();

    public IGrainFactory Grains => _client.Services.GetRequiredService<IGrainFactory>();

    /// <summary>Starts whatever is not running.</summary>
    public async Task StartAsync()
    {
        var storage = await Azurite.ConnectionStringAsync();
        Container = new BlobContainerClient(storage, "partitions");
        Silos ??= [.. ComposeFile.Read().Silos.Select(service => NewSilo(service, storage))];
        Silos[0].Assembly = FirstSiloAssembly;
        await Task.WhenAll(Silos.Select(silo => silo.StartAsync()));
        if (_client is null)
        {
            File.WriteAllText(
                SettingsFile,
                JsonSerializer.Serialize(new { Partitions = new { Gateways = Silos.Select(silo => silo.Gateway) } })
            );
            var builder = Host.CreateEmptyApplicationBuilder(settings: null);
            builder.Configuration.AddInMemoryCollection([
                new("ConnectionStrings:Storage", storage),
                new("Partitions:ResponseSeconds", ResponseSeconds),
            ]);
            _client = builder.UseOrleansClient(client => client.UsePartitionsCluster(builder.Configuration)).Build();
            await _client.StartAsync();
        }
    }

    public SiloProcess SiloAt(string endpoint) => Silos.Single(silo => silo.Endpoint == endpoint);

    public async Task<SiloProcess> SiloOfAsync(IAddressable grain) =>
        SiloAt((await Grains.GetGrain<IManagementGrain>(0).GetActivationAddress(grain)).Endpoint.ToString());

    /// <summary>Copies a table's blobs, as they are, into a folder.</summary>
    public async Task CopyAsync(string table, string folder)
    {
        await foreach (var blob in Container.GetBlobsAsync(new() { Prefix = table + "/" }))
        {
            var path = Path.Combine(folder, blob.Name);
            Directory.CreateDirectory(Path.GetDirectoryName(path));
            await Container.GetBlobClient(blob.Name).DownloadToAsync(path);
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_client is not null)
        {
            await _client.StopAsync();
            _client.Dispose();
        }

        // For whoever has to find out why a test failed.
        foreach (var (index, silo) in (Silos ?? []).Index())
        {
            File.WriteAllText(Path.Combine(AppContext.BaseDirectory, $"silo{index + 1}.log"), silo.Log);
            silo.Dispose();
        }

        Azurite.Dispose();
        _folder.Dispose();
    }

    /// <summary>Reads the log in the container directly, so that looking at a table wakes no grain.</summary>
    internal TableCatalog Observer() => new(TableStores.Under(new BlobStore(Container, "")), TimeProvider.System);

    private static SiloProcess NewSilo(ComposeFile.Service service, string storage)
    {
        var token = service.Environment["Partitions__StatusToken"].Replace("${PARTITIONS_STATUS_TOKEN:-}", Token);
        return new SiloProcess(
            new Dictionary<string, string>(service.Environment)
            {
                ["ConnectionStrings__Storage"] = storage,
                ["Partitions__StatusToken"] = token,
                ["Partitions__ProbeSeconds"] = "2",
                ["Partitions__ResponseSeconds"] = ResponseSeconds,
                ["Logging__LogLevel__Orleans.Runtime.SiloOptionsLogger"] = "Trace",
            }
        );
    }
}
