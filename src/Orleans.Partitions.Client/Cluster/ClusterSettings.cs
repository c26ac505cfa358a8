using System.Net;
using System.Net.Sockets;
using Azure.Data.Tables;
using Orleans.Configuration;

namespace Orleans.Partitions.Client.Cluster;

/// <summary>What the silos and clients of one cluster must agree on.</summary>
/// <param name="Id">Keeps clusters that share a storage account apart.</param>
/// <param name="Tls">How links are secured, if they are.</param>
/// <param name="Membership">The Azure Tables service that lists the silos, if a connection string names one.</param>
/// <param name="ResponseTimeout">How long a call may go unanswered before it is tried again.</param>
internal sealed record ClusterSettings(
    string Id,
    MutualTls? Tls,
    TableServiceClient? Membership,
    TimeSpan ResponseTimeout
)
{
    public static ClusterSettings Read(SettingsReader settings) =>
        new(
            settings.Parse("ClusterId", "partitions", RequireId),
            MutualTls.Read(settings),
            FromConnectionString(settings, text => new TableServiceClient(text)),
            TimeSpan.FromSeconds(settings.Number("ResponseSeconds", 30, 5, 3600))
        );

    /// <summary>
    /// An Azure client for the connection string, or null if that is absent or faulty. Azure's own error is not passed
    /// on, because it quotes parts of the string.
    /// </summary>
    public static T? FromConnectionString<T>(SettingsReader settings, Func<string, T> create)
        where T : class
    {
        try
        {
            return settings.ConnectionString is { } text ? create(text) : null;
        }
        catch (Exception error) when (error is FormatException or ArgumentException or InvalidOperationException)
        {
            settings.Fault(
                $"{SettingsReader.ConnectionStringKey} is not an Azure Storage connection string for blobs "
                    + "and tables. For Azurite, give UseDevelopmentStorage=true."
            );
            return null;
        }
    }

    /// <summary>Parses an IP address, or looks up a host name. An IPv4 address is preferred.</summary>
    public static IPAddress Resolve(string host)
    {
        if (IPAddress.TryParse(host, out var address))
        {
            return address;
        }

        if (host.Equals("localhost", StringComparison.OrdinalIgnoreCase))
        {
            return IPAddress.Loopback;
        }

        try
        {
            var found = Dns.GetHostAddresses(host);
            return found.OrderBy(each => each.AddressFamily != AddressFamily.InterNetwork).First();
        }
        catch (Exception error) when (error is SocketException or ArgumentException or InvalidOperationException)
        {
            throw new FormatException($"'{host}' is neither an IP address nor a known host.", error);
        }
    }

    public void Configure(ClusterOptions options) => options.ClusterId = options.ServiceId = Id;

    // The id also names the containers, so it must follow Azure's rules for their names.
    private static string RequireId(string id) =>
        id.Length is >= 3 and <= 50 && id.Split('-').All(IsLowerCaseWord)
            ? id
            : throw new FormatException("Give 3 to 50 lower-case letters, digits and single hyphens.");

    private static bool IsLowerCaseWord(string word) =>
        word.Length > 0 && word.All(letter => char.IsAsciiLetterLower(letter) || char.IsAsciiDigit(letter));
}
