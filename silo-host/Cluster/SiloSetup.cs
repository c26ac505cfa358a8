using System.Net;
using System.Net.Sockets;
using Azure.Storage.Blobs;
using Orleans.Configuration;
using Orleans.Partitions.SiloHost.Settings;
using Orleans.Partitions.Storage.Objects;
using Orleans.Serialization;
using Orleans.Storage;

namespace Orleans.Partitions.SiloHost.Cluster;

/// <summary>Turns the settings into an Orleans silo: a member of a cluster on Azure Storage, or alone on a folder.</summary>
internal static class SiloSetup
{
    public static void Configure(this ISiloBuilder silo, SiloSettings settings)
    {
        if (settings.Azure is { } azure)
        {
            silo.UseAzureStorageClustering(membership => membership.TableServiceClient = azure.Tables);
            silo.AddAzureBlobGrainStorage(SiloStoreOptions.GrainStorageName, builder => builder.Configure<Serializer>(
                    (state, serializer) =>
                    {
                        // Blob names do not tell clusters apart, so each has its own container.
                        (state.BlobServiceClient, state.ContainerName) = (azure.Blobs, $"{settings.Cluster.Id}-state");
                        state.GrainStorageSerializer = new OrleansGrainStorageSerializer(serializer);
                    }
                ));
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
            .AddPartitions(store =>
            {
                (store.Container, store.Folder, store.MemoryBytes) = (
                    Container(settings),
                    settings.Azure is null ? settings.Folder : null,
                    settings.MemoryBytes
                );
                foreach (var plugin in settings.Plugins)
                {
                    store.AddPlugin(plugin);
                }
            });
    }

    /// <summary>Orleans lets a second process share a silo's port, and the newcomer would then declare the first one dead.</summary>
    public static void RequireFreePorts(SiloSettings settings)
    {
        foreach (
            var endpoint in new[] { settings.SiloPort, settings.GatewayPort }.Select(port => new IPEndPoint(
                settings.ListenAddress,
                port
            ))
        )
        {
            try
            {
                using var socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
                socket.Bind(endpoint);
            }
            catch (SocketException error)
            {
                throw new IOException(
                    $"It cannot listen on {endpoint}: {error.Message}. Give each silo its own Partitions:SiloPort and Partitions:GatewayPort.",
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

    private static void Configure(EndpointOptions endpoints, SiloSettings settings)
    {
        (endpoints.SiloPort, endpoints.GatewayPort) = (settings.SiloPort, settings.GatewayPort);
        endpoints.SiloListeningEndpoint = new IPEndPoint(settings.ListenAddress, settings.SiloPort);
        endpoints.GatewayListeningEndpoint = new IPEndPoint(settings.ListenAddress, settings.GatewayPort);
        if (settings.AdvertisedAddress is { } advertised)
        {
            endpoints.AdvertisedIPAddress = advertised;
        }
    }
}
