using System.Net;
using Azure.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Orleans.Partitions.Cluster.Tests.Support;
using Orleans.Partitions.SiloHost.Http;
using Orleans.Partitions.SiloHost.Settings;

namespace Orleans.Partitions.Cluster.Tests;

/// <summary>These only read settings. They bind no address and reach no service.</summary>
public sealed class SettingsTests
{
    private const string Secret = "c2VjcmV0c2VjcmV0";

    [Fact]
    public void RootSettingsFile_GivesOneSiloOnAFolder_OnLoopback()
    {
        var configuration = new ConfigurationBuilder().AddJsonFile(Repository.Path("appsettings.json")).Build();

        var settings = new SiloSettings(configuration, () =>
            throw new InvalidOperationException("No credential is needed.")
        );

        Assert.Null(settings.Azure);
        Assert.Equal((IPAddress.Loopback, IPAddress.Loopback), (settings.ListenAddress, settings.AdvertisedAddress));
        Assert.True(new Uri(configuration["urls"]).IsLoopback);
        Assert.Equal($"127.0.0.1:{settings.GatewayPort}", configuration["Partitions:Gateways:0"]);
    }

    [Theory]
    [InlineData("0.0.0.0")]
    [InlineData("::")]
    [InlineData("192.0.2.1")]
    public void ListeningBeyondLoopback_NeedsTlsOrAllowUnencrypted(string address)
    {
        using var authority = new Authority();
        Dictionary<string, string> open = new()
        {
            ["Partitions:ListenAddress"] = address,
            ["Partitions:AdvertisedAddress"] = "192.0.2.1",
        };

        Assert.Contains("AllowUnencrypted", Assert.Throws<InvalidOptionException>(() => Read(open)).Message);
        Assert.NotNull(Read(open.Concat(authority.Issue())).Cluster.Tls);
        Assert.Null(Read(open.Append(new("Partitions:AllowUnencrypted", "true"))).Cluster.Tls);
    }

    [Theory]
    [InlineData("Partitions:SiloPort", "70000", "from 1 to 65535")]
    [InlineData("Partitions:SiloPort", "30000", "both 30000")]
    [InlineData("Partitions:Memory", "lots", "Partitions:Memory cannot be 'lots'")]
    [InlineData("Partitions:ClusterId", "My Cluster", "lower-case")]
    [InlineData("Partitions:GatwayPort", "1", "Did you mean Partitions:GatewayPort?")]
    [InlineData("Partitions:Tls:Pasword", Secret, "Did you mean Partitions:Tls:Password?")]
    [InlineData("Partitions:Tls:Password", Secret, "needs both")]
    [InlineData("Partitions:StatusToken", "short", "at least 16")]
    [InlineData("Partitions:BlobServiceUri", $"https://account.example/?sig={Secret}", "no query")]
    [InlineData("ConnectionStrings:Storage", $"AccountKey={Secret};{Secret}", "not an Azure Storage connection string")]
    public void FaultySetting_IsNamed_WithoutItsSecret(string name, string value, string expected)
    {
        var error = Assert.Throws<InvalidOptionException>(() => Read([new(name, value)]));

        Assert.Contains(expected, error.Message);
        Assert.DoesNotContain(Secret, error.ToString());
    }

    [Fact]
    public void CertificateThatPeersWouldRefuse_StopsTheStart()
    {
        using var authority = new Authority();

        Assert.Contains(
            "does not vouch",
            Assert.Throws<InvalidOptionException>(() => Read(authority.Issue(daysLeft: -1))).Message
        );
        var wrong = Assert.Throws<InvalidOptionException>(() =>
            Read(new Dictionary<string, string>(authority.Issue()) { ["Partitions:Tls:Password"] = Secret })
        );
        Assert.Contains("Password", wrong.Message);
        Assert.DoesNotContain(Secret, wrong.ToString());
    }

    [Fact]
    public void ServiceUris_GiveClientsThatUseTheCredential()
    {
        var settings = Read([
            new("Partitions:BlobServiceUri", "https://account.blob.example"),
            new("Partitions:TableServiceUri", "https://account.table.example"),
        ]);

        Assert.Equal(
            ("account.blob.example", "account.table.example"),
            (settings.Azure.Blobs.Uri.Host, settings.Azure.Tables.Uri.Host)
        );
        Assert.False(settings.Azure.Blobs.CanGenerateAccountSasUri);
    }

    [Fact]
    public void HostWithFaultySettings_ListsThemAll_AndExitsWith2()
    {
        using var silo = new SiloProcess(
            new Dictionary<string, string> { ["Partitions__Memory"] = "lots", ["ConnectionStrings__Storage"] = Secret }
        );

        Assert.Equal(2, silo.Launch().WaitForExit());

        Assert.Equal(3, silo.Log.Split('\n', StringSplitOptions.RemoveEmptyEntries).Length);
        Assert.DoesNotContain(Secret, silo.Log);
    }

    [Fact]
    public async Task ClientWithFaultySettings_IsToldWhatToGive()
    {
        using var folder = new TempFolder();

        Assert.Contains("Partitions:Gateways", await RefusalAsync(folder.Write("empty.json", "{}")));
        Assert.Contains(
            "host and a port",
            await RefusalAsync(folder.Write("port.json", """{"Partitions":{"Gateways":["127.0.0.1"]}}"""))
        );
        Assert.Contains("at line 2", await RefusalAsync(folder.Write("broken.json", $"{{\n\"key\": {Secret}}}")));
        Assert.Contains("absent.json", await RefusalAsync(folder["absent.json"]));

        static async Task<string> RefusalAsync(string file) =>
            (await Assert.ThrowsAsync<InvalidOptionException>(() => ClusterStore.ConnectFromFileAsync(file))).Message;
    }

    [Theory]
    [InlineData(null, "127.0.0.1", "localhost:8080", null, true)]
    [InlineData(null, "::1", "[::1]:8080", null, true)]
    [InlineData(null, "192.0.2.1", "localhost:8080", null, false)]
    [InlineData(null, "127.0.0.1", "rebound.example:8080", null, false)]
    [InlineData(Secret, "127.0.0.1", "localhost:8080", null, false)]
    [InlineData(Secret, "192.0.2.1", "silo.example", "Bearer wrong", false)]
    [InlineData(Secret, "192.0.2.1", "silo.example", "Basic !", false)]
    [InlineData(Secret, "192.0.2.1", "silo.example", $"Bearer {Secret}", true)]
    [InlineData(Secret, "192.0.2.1", "silo.example", "Basic bWU6YzJWamNtVjBjMlZqY21WMA==", true)]
    public void StatusPage_IsForThisMachine_OrForWhoeverHasTheToken(
        string token,
        string peer,
        string host,
        string authorization,
        bool allowed
    )
    {
        var context = new DefaultHttpContext
        {
            Connection = { RemoteIpAddress = IPAddress.Parse(peer) },
            Request = { Host = new HostString(host) },
        };
        context.Request.Headers.Authorization = authorization;

        Assert.Equal(allowed, new StatusAccess(token).Allows(context));
    }

    [Fact]
    public void ComposeFile_HasValidSilos_WhosePortsArePublishedOnLoopbackOnly()
    {
        var compose = ComposeFile.Read();
        var azurite = compose.Services["azurite"];
        Assert.All(compose.Services.Values.SelectMany(service => service.Ports), port =>
            Assert.Matches(@"^127\.0\.0\.1:([\d-]+):\1$", port)
        );
        var published = azurite
            .Ports.Select(port => port.Split(':')[1].Split('-').Select(int.Parse).ToArray())
            .ToList();
        var used = new HashSet<int>();

        Assert.Equal(3, compose.Silos.Count());
        foreach (var silo in compose.Silos)
        {
            var settings = Read(
                silo.Environment.Select(pair =>
                    KeyValuePair.Create(pair.Key.Replace("__", ":"), pair.Value.StartsWith('$') ? "" : pair.Value)
                )
            );
            var http = new Uri(silo.Environment["urls"]).Port;
            Assert.True(used.Add(settings.SiloPort) && used.Add(settings.GatewayPort) && used.Add(http));
            Assert.All(
                [settings.GatewayPort, http, settings.Azure.Blobs.Uri.Port, settings.Azure.Tables.Uri.Port],
                port => Assert.Contains(published, range => range[0] <= port && port <= range[^1])
            );
            Assert.Equal(
                ("service:azurite", $"http://127.0.0.1:{http}"),
                (silo.NetworkMode, silo.Healthcheck.Test[^1])
            );
            Assert.Contains(
                $"\"{silo.Healthcheck.Test[2]}\"",
                File.ReadAllText(Repository.Path(silo.Build["dockerfile"]))
            );
            Assert.Equal(Path.GetFileName(SiloProcess.Program), Path.GetFileName(silo.Healthcheck.Test[2]));
        }

        Assert.Contains("--disableTelemetry", azurite.Command);
        Assert.Equal(
            $"{Assert.Single(compose.Volumes).Key}:{azurite.Command[azurite.Command.IndexOf("--location") + 1]}",
            Assert.Single(azurite.Volumes)
        );
        Assert.Contains(
            $"\"azurite\": \"{azurite.Image.Split(':')[1]}\"",
            File.ReadAllText(Repository.Path("tests/package.json"))
        );
    }

    [Fact]
    public void ComposeFile_RestartsEveryService() =>
        Assert.All(ComposeFile.Read().Services.Values, service => Assert.Equal("unless-stopped", service.Restart));

    internal static SiloSettings Read(IEnumerable<KeyValuePair<string, string>> settings) =>
        new(new ConfigurationBuilder().AddInMemoryCollection(settings).Build(), () =>
            DelegatedTokenCredential.Create(
                (_, _) => throw new InvalidOperationException("Reading settings must not ask for a token.")
            )
        );
}
