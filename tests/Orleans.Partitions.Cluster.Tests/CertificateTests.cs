using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Configuration;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

/// <summary>A certificate that cannot work is refused when the settings are read, before any link is opened.</summary>
public sealed class CertificateTests : IDisposable
{
    private const string CodeSigning = "1.3.6.1.5.5.7.3.3";
    private const string AnyUsage = "2.5.29.37.0";

    private readonly Authority _authority = new();

    public void Dispose() => _authority.Dispose();

    [Theory]
    [InlineData(Authority.ServerAuth, "clientAuth")]
    [InlineData(Authority.ClientAuth, "serverAuth")]
    [InlineData(CodeSigning, "serverAuth clientAuth")]
    [InlineData(AnyUsage, "serverAuth clientAuth")]
    public void SiloCertificateThatCannotServeBothEnds_IsRefusedByName(string usage, string missing)
    {
        var faults = SiloRefusal(_authority.Issue(usages: [usage])).Split('\n');

        Assert.Equal(
            missing.Split(' ').Select(name => $"Partitions:Tls:Certificate lacks {name} in its extended key usage"),
            faults.Select(fault => fault.Split('.')[0])
        );
    }

    [Fact]
    public async Task ClientCertificateWithoutClientAuth_IsRefusedByName()
    {
        var settings = _authority.Issue(usages: [Authority.ServerAuth]);
        var configuration = new ConfigurationBuilder().AddInMemoryCollection(settings).Build();

        var error = await Assert.ThrowsAsync<InvalidOptionException>(() => ClusterStore.ConnectAsync(configuration));

        Assert.Contains("lacks clientAuth", error.Message);
    }

    [Fact]
    public void ExpiredCertificate_IsCalledThat() =>
        Assert.Contains("expired", SiloRefusal(_authority.Issue(daysLeft: -1)));

    [Fact]
    public void CertificateOfAnotherAuthority_IsRefused()
    {
        using var other = new Authority();
        var settings = other.Issue();
        settings["Partitions:Tls:Authority"] = _authority.File;

        Assert.Contains("does not vouch for Partitions:Tls:Certificate", SiloRefusal(settings));
    }

    [Fact]
    public void CertificateWithoutItsKey_IsCalledThat_AndWorksOnceTheKeyIsAdded()
    {
        var settings = _authority.Issue(asPem: true);
        var file = settings["Partitions:Tls:Certificate"];
        var pem = File.ReadAllText(file);
        settings.Remove("Partitions:Tls:Key", out var keyFile);
        Assert.Contains("has no private key", SiloRefusal(settings));

        using var keyless = X509Certificate2.CreateFromPem(pem);
        File.WriteAllBytes(file, keyless.Export(X509ContentType.Pkcs12));
        Assert.Contains("has no private key", SiloRefusal(settings));

        File.WriteAllLines(file, [pem, File.ReadAllText(keyFile)]);
        Assert.NotNull(SettingsTests.Read(settings).Cluster.Tls);
    }

    [Fact]
    public void CertificateWithAnothersKey_IsRefused()
    {
        var settings = _authority.Issue(asPem: true);
        settings["Partitions:Tls:Key"] = _authority.Issue(asPem: true)["Partitions:Tls:Key"];

        Assert.Contains("with its Key", SiloRefusal(settings));
    }

    private static string SiloRefusal(Dictionary<string, string> settings) =>
        Assert.Throws<InvalidOptionException>(() => SettingsTests.Read(settings)).Message;
}
