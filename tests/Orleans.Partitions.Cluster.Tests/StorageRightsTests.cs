using System.Security.Cryptography;
using System.Text;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using Microsoft.Extensions.Configuration;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

/// <summary>What clients and silos say when their connection string gives too few rights.</summary>
[Trait("Suite", "Long")]
public sealed class StorageRightsTests(Azurite azurite) : IClassFixture<Azurite>
{
    private const string Future = "2999-01-01T00:00:00Z";

    [Theory]
    [InlineData("t", "rl", Future, "403 AuthorizationPermissionMismatch")]
    [InlineData("t", "w", Future, "403 AuthorizationPermissionMismatch")]
    [InlineData("b", "rw", Future, "403 AuthorizationServiceMismatch")]
    [InlineData("t", "rw", "2001-01-01T00:00:00Z", "403 AuthorizationFailure")]
    public async Task RefusedClient_IsToldTheStatusAndCode(string services, string rights, string expiry, string answer)
    {
        var storage = await WithSasAsync(services, "sco", rights, expiry);

        var error = await Assert.ThrowsAsync<StoreUnavailableException>(() => ConnectAsync(storage));

        Assert.Contains($"Azure Storage answered {answer}.", error.Message);
        Assert.Contains("ss=t, srt=co and sp=rw", error.Message);
        Assert.DoesNotContain("silo is running", error.Message);
        Assert.DoesNotContain(storage.Split("sig=")[1], error.ToString());
    }

    [Fact]
    public async Task AdvisedRights_AreEnoughForAClient()
    {
        using var silo = NewSilo(await WithSasAsync("bt", "sco", "rwdlacu", Future));
        await silo.StartAsync();

        await using var store = await ConnectAsync(await WithSasAsync("t", "co", "rw", Future));

        await store.GetTable("signed").LoadAsync(Writers.Rows([1, 2, 3]));
        Assert.Equal(["signed"], await store.ListTablesAsync());
    }

    [Fact]
    public async Task SiloWithNoRightsToTables_GivesTheStatusAndCode_AndExitsWith1()
    {
        var storage = await WithSasAsync("b", "sco", "rwdlacu", Future);
        using var silo = NewSilo(storage);

        Assert.Equal(1, await Task.Run(silo.Launch().WaitForExit));

        Assert.Contains("cannot start. Azure Storage answered 403 AuthorizationServiceMismatch.", silo.Log);
        Assert.DoesNotContain(storage.Split("sig=")[1], silo.Log);
    }

    private static SiloProcess NewSilo(string storage) =>
        new(new Dictionary<string, string> { ["ConnectionStrings__Storage"] = storage });

    private static Task<ClusterStore> ConnectAsync(string storage) =>
        ClusterStore.ConnectAsync(
            new ConfigurationBuilder().AddInMemoryCollection([new("ConnectionStrings:Storage", storage)]).Build()
        );

    /// <summary>A connection string with an account SAS. Neither Azure client can sign one for both services.</summary>
    private async Task<string> WithSasAsync(string services, string resourceTypes, string rights, string expiry)
    {
        const string Version = "2019-02-02";
        var signed = $"{Azurite.Account}\n{rights}\n{services}\n{resourceTypes}\n\n{expiry}\n\n\n{Version}\n";
        var hash = HMACSHA256.HashData(Convert.FromBase64String(azurite.Key), Encoding.UTF8.GetBytes(signed));
        var signature = Uri.EscapeDataString(Convert.ToBase64String(hash));
        var sas = $"sv={Version}&ss={services}&srt={resourceTypes}&sp={rights}&se={expiry}&sig={signature}";

        var full = await azurite.ConnectionStringAsync();
        var (blobs, tables) = (new BlobServiceClient(full).Uri, new TableServiceClient(full).Uri);
        return $"BlobEndpoint={blobs};TableEndpoint={tables};SharedAccessSignature={sas}";
    }
}
