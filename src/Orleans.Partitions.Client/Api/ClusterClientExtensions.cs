using System.Globalization;
using System.Net;
using Microsoft.Extensions.Configuration;
using Orleans.Configuration;
using Orleans.Partitions.Client.Cluster;

namespace Orleans.Partitions;

/// <summary>Points an Orleans client at a cluster of silo hosts.</summary>
public static class ClusterClientExtensions
{
    /// <summary>
    /// Connects the client by <c>Partitions:Gateways</c>, or else <c>ConnectionStrings:Storage</c>, with
    /// <c>Partitions:ClusterId</c> and <c>Partitions:Tls</c>, and registers an <see cref="IPartitionStore"/>.
    /// </summary>
    /// <exception cref="InvalidOptionException">A setting is missing or faulty.</exception>
    public static IClientBuilder UsePartitionsCluster(this IClientBuilder client, IConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(client);
        ArgumentNullException.ThrowIfNull(configuration);
        var settings = new SettingsReader(configuration);
        var cluster = ClusterSettings.Read(settings);
        var gateways = settings
            .List("Gateways")
            .Select(gateway => ParseGateway(gateway, settings))
            .OfType<IPEndPoint>()
            .ToArray();
        cluster.Tls?.CheckForClient(settings);
        settings.ThrowIfFaulty();

        if (gateways.Length > 0)
        {
            client.UseStaticClustering(gateways);
        }
        else
        {
            var membership = cluster.Membership
                ?? throw new InvalidOptionException(
                    "The settings name no cluster. Give Partitions:Gateways, such as [\"127.0.0.1:30000\"], "
                        + $"or {SettingsReader.ConnectionStringKey}."
                );
            client.UseAzureStorageClustering(options => options.TableServiceClient = membership);
        }

        if (cluster.Tls is { } tls)
        {
            client.UseTls(tls.Configure);
        }

        // By default a client would take a minute to notice that silos have come back.
        return client
            .Configure<ClusterOptions>(cluster.Configure)
            .Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = TimeSpan.FromSeconds(5))
            .Configure<ClientMessagingOptions>(options => options.ResponseTimeout = cluster.ResponseTimeout)
            .AddActivityPropagation()
            .AddPartitions();
    }

    private static IPEndPoint? ParseGateway(string gateway, SettingsReader settings)
    {
        try
        {
            var colon = gateway.LastIndexOf(':');
            var portText = gateway.AsSpan(colon + 1);
            var hasPort = ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out var port);
            if (colon <= 0 || !hasPort || port == 0)
            {
                throw new FormatException("Give a host and a port, such as 127.0.0.1:30000.");
            }

            return new IPEndPoint(ClusterSettings.Resolve(gateway[..colon]), port);
        }
        catch (FormatException error)
        {
            settings.Fault($"Partitions:Gateways cannot hold '{gateway}'. {error.Message}");
            return null;
        }
    }
}
