using System.Net;
using Azure.Core;
using Orleans.Partitions.Client.Cluster;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.SiloHost.Settings;

/// <summary>A silo's settings. They are checked before it opens a port or reaches storage.</summary>
internal sealed class SiloSettings
{
    private const int ShortestToken = 16;

    /// <exception cref="InvalidOptionException">A line for each faulty setting.</exception>
    public SiloSettings(IConfiguration configuration, Func<TokenCredential> credential)
    {
        var settings = new SettingsReader(configuration);
        Cluster = ClusterSettings.Read(settings);
        Azure = AzureAccount.Read(settings, Cluster, credential);
        Folder = Path.GetFullPath(settings.Text("Folder") ?? "tables");
        MemoryBytes = settings.Parse("Memory", 1L << 30, Units.ParseSize);
        Plugins = settings.List("Plugins");
        SiloPort = settings.Number("SiloPort", 11111, 1, IPEndPoint.MaxPort);
        GatewayPort = settings.Number("GatewayPort", 30000, 1, IPEndPoint.MaxPort);
        ListenAddress = settings.Parse("ListenAddress", IPAddress.Loopback, IPAddress.Parse);
        AdvertisedAddress = settings.Parse(
            "AdvertisedAddress",
            IsWildcard(ListenAddress) ? null : ListenAddress,
            ClusterSettings.Resolve
        );
        ProbeTimeout = TimeSpan.FromSeconds(settings.Number("ProbeSeconds", 5, 1, 300));
        StatusToken = settings.Text("StatusToken");
        Check(settings);

        // Only clients use this setting, but they may share the silo's file, so it must not count as unknown.
        settings.List("Gateways");
        settings.RefuseUnknown();
        settings.ThrowIfFaulty();
    }

    public ClusterSettings Cluster { get; }

    /// <summary>Null for one silo on <see cref="Folder"/>.</summary>
    public AzureAccount? Azure { get; }

    public string Folder { get; }

    public long MemoryBytes { get; }

    public IReadOnlyList<string> Plugins { get; }

    public int SiloPort { get; }

    public int GatewayPort { get; }

    public IPAddress ListenAddress { get; }

    /// <summary>Where peers reach this silo. Null lets Orleans pick one of the machine's addresses.</summary>
    public IPAddress? AdvertisedAddress { get; }

    /// <summary>How long a peer has to answer a probe. Three misses count it as dead.</summary>
    public TimeSpan ProbeTimeout { get; }

    public string? StatusToken { get; }

    private static bool IsWildcard(IPAddress address) =>
        address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    private void Check(SettingsReader settings)
    {
        if (!settings.Flag("AllowUnencrypted") && Cluster.Tls is null && !IPAddress.IsLoopback(ListenAddress))
        {
            settings.Fault(
                $"Partitions:ListenAddress is {ListenAddress}, where anyone on the network could read and change "
                    + "every table. Set Partitions:Tls:Certificate and Partitions:Tls:Authority, or "
                    + "Partitions:AllowUnencrypted=true on a network that you trust."
            );
        }

        Cluster.Tls?.CheckForSilo(settings);

        if (SiloPort == GatewayPort)
        {
            settings.Fault($"Partitions:SiloPort and Partitions:GatewayPort are both {SiloPort}. Give each its own.");
        }

        if (AdvertisedAddress is { } advertised && IsWildcard(advertised))
        {
            settings.Fault(
                $"Partitions:AdvertisedAddress cannot be {advertised}. Give the address at which peers reach this silo."
            );
        }

        if (AdvertisedAddress is null && Azure is null)
        {
            settings.Fault(
                $"A silo on a folder that listens on {ListenAddress} needs Partitions:AdvertisedAddress, "
                    + "the address at which clients reach it."
            );
        }

        if (StatusToken is { Length: < ShortestToken })
        {
            settings.Fault(
                $"Partitions:StatusToken is easy to guess. Give at least {ShortestToken} random characters."
            );
        }
    }
}
