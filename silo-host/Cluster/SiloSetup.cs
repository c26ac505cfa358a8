using System.Net;
using System.Net.Sockets;
using Azure.Storage.Blobs;
using Orleans.Configuration;
using Orleans.Partitions.SiloHost.Settings;
using Orleans.Partitions.Storage.Objects;
using Orleans.Serialization;
using Orleans.Storage;

namespace Orleans.Partitions.SiloHost.Cluster;

/// <summary>Turns the settings into a silo: one of a cluster on Azure Storage, or one alone on a folder.</summary>
internal static class SiloSetup
{
    public static void Configure(this ISiloBuilder silo, SiloSettings settings)
    {
        if (settings.Azure is { } azure)
        {
            silo.UseAzureStorageClustering(membership => membership.TableServiceClient = azure.Tables);
            silo.AddAzureBlobGrainStorage(SiloStoreOptions.GrainStorageName, builder =>
                builder.Configure<Serializer>((state, serializer) => Configure(state, serializer, settings))
            );
        }
        else
        {
            silo.UseDevelopmentClustering(new IPEndPoint(settings.AdvertisedAddress!, settings.SiloPort));
        }

        if (settings.Cluster.Tls is { } tls)
        {
            silo.UseTls(tls.Configure);
        }

        silo.Configure<ClusterOptions>(settings.Cluster.Configure)
            .Configure<ClusterMembershipOptions>(membership => membership.ProbeTimeout = settings.ProbeTimeout)
            .Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = settings.Cluster.ResponseTimeout)
            .Configure<EndpointOptions>(endpoints => Configure(endpoints, settings))
            .AddActivityPropagation()
            .AddPartitions(store => Configure(store, settings));
    }

    /// <summary>
    /// Fails if either port is in use. Orleans would let a second process share a silo's port, and the newcomer would
    /// then declare the first silo dead.
    /// </summary>
    public static void RequireFreePorts(SiloSettings settings)
    {
        int[] ports = [settings.SiloPort, settings.GatewayPort];
        foreach (var port in ports)
        {
            var endpoint = new IPEndPoint(settings.ListenAddress, port);
            try
            {
                using var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
                socket.Bind(endpoint);
            }
            catch (SocketException error)
            {
                throw new IOException(
                    $"It cannot listen on {endpoint}: {error.Message}. "
                        + "Give each silo its own Partitions:SiloPort and Partitions:GatewayPort.",
                    error
                );
            }
        }
    }

    /// <summary>Makes sure that the tables' container or folder exists, and says where it is.</summary>
    public static async Task<string> PrepareStorageAsync(SiloSettings settings)
    {
        if (Container(settings) is not { } container)
        {
            return Directory.CreateDirectory(settings.Folder).FullName;
        }

        var address = new BlobStore(container, "").Locate("");
        await BlobCalls.RunAsync(address, () => container.CreateIfNotExistsAsync(), CancellationToken.None);
        return address;
    }

    private static BlobContainerClient? Container(SiloSettings settings) =>
        settings.Azure?.Blobs.GetBlobContainerClient(settings.Cluster.Id);

    private static void Configure(SiloStoreOptions store, SiloSettings settings)
    {
        store.Container = Container(settings);
        store.Folder = settings.Azure is null ? settings.Folder : null;
        store.MemoryBytes = settings.MemoryBytes;
        foreach (var plugin in settings.Plugins)
        {
            store.AddPlugin(plugin);
        }
    }

    private static void Configure(AzureBlobStorageOptions state, Serializer serializer, SiloSettings settings)
    {
        state.BlobServiceClient = settings.Azure!.Blobs;

        // Orleans leaves the cluster's id out of its blobs' names, so each cluster needs a container of its own.
        state.ContainerName = $"{settings.Cluster.Id}-state";
        state.GrainStorageSerializer = new OrleansGrainStorageSerializer(serializer);
    }

    private static void Configure(EndpointOptions endpoints, SiloSettings settings)
    {
        endpoints.SiloPort = settings.SiloPort;
        endpoints.GatewayPort = settings.GatewayPort;
        endpoints.SiloListeningEndpoint = new IPEndPoint(settings.ListenAddress, settings.SiloPort);
        endpoints.GatewayListeningEndpoint = new IPEndPoint(settings.ListenAddress, settings.GatewayPort);
        if (settings.AdvertisedAddress is { } advertised)
        {
            endpoints.AdvertisedIPAddress = advertised;
        }
    }
}
