using Microsoft.Extensions.Configuration;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

[Trait("Suite", "Long")]
public sealed class TlsTests(Azurite azurite) : IClassFixture<Azurite>
{
    [Fact]
    public async Task SiloOnAFolder_AdmitsOnlyClientsOfItsAuthority()
    {
        using var ours = new Authority();
        using var theirs = new Authority();
        using var silo = new SiloProcess(AsEnvironment(ours.Issue()));
        await silo.StartAsync();

        await using (var store = await ConnectAsync(silo, ours.Issue(asPem: true)))
        {
            await store.GetTable("secret").LoadAsync(Writers.Rows([1, 2, 3]));
        }

        // The outsiders trust the silo, so it is the silo that refuses them.
        Dictionary<string, string>[] outsiders =
        [
            [],
            new(theirs.Issue()) { ["Partitions:Tls:Authority"] = ours.File },
            ours.Issue(daysLeft: -1),
        ];
        var refusals = await Task.WhenAll(
            outsiders.Select(settings =>
                Assert.ThrowsAsync<StoreUnavailableException>(() => ConnectAsync(silo, settings))
            )
        );
        Assert.Contains("does not vouch for Partitions:Tls:Certificate", refusals[1].Message);
        Assert.Contains("expired", refusals[2].Message);

        // And a client refuses a silo that its own authority does not vouch for.
        await Assert.ThrowsAsync<StoreUnavailableException>(() =>
            ConnectAsync(silo, new(ours.Issue()) { ["Partitions:Tls:Authority"] = theirs.File })
        );

        Assert.Contains("secret", await silo.Http.GetStringAsync("/"));
        Assert.True(Directory.Exists(Path.Combine(silo.WorkingFolder, "tables", "secret", "_delta_log")));
        Assert.DoesNotContain(Authority.Password, silo.Log);
    }

    [Fact]
    public async Task SilosOfOneAuthority_FormACluster()
    {
        using var authority = new Authority();
        string[] bothUsages = [Authority.ServerAuth, Authority.ClientAuth];
        var storage = await azurite.ConnectionStringAsync();
        using var first = new SiloProcess(
            AsEnvironment(new(authority.Issue(usages: bothUsages)) { ["ConnectionStrings:Storage"] = storage })
        );
        using var second = new SiloProcess(
            AsEnvironment(new(authority.Issue(asPem: true)) { ["ConnectionStrings:Storage"] = storage })
        );
        await Task.WhenAll(first.StartAsync(), second.StartAsync());
        await using var store = await ConnectAsync(first, authority.Issue(usages: [Authority.ClientAuth]));
        var table = store.GetTable("spread");

        await table.LoadAsync(
            Writers.Rows(Writers.Ids(0, 1000)),
            new LoadOptions
            {
                Table = new()
                {
                    Layout = new() { By = "hash:id", Count = 24 },
                },
            }
        );

        Assert.Equal(2, (await table.DescribeAsync()).Partitions.DistinctBy(partition => partition.Silo).Count());
        Assert.Equal(1000, (await Batches.RowsAsync(await table.ReadAsync())).Length);
    }

    private static Dictionary<string, string> AsEnvironment(Dictionary<string, string> settings) =>
        settings.ToDictionary(pair => pair.Key.Replace(":", "__"), pair => pair.Value);

    private static Task<ClusterStore> ConnectAsync(SiloProcess silo, Dictionary<string, string> tls) =>
        ClusterStore.ConnectAsync(
            new ConfigurationBuilder()
                .AddInMemoryCollection(tls.Append(new("Partitions:Gateways", silo.Gateway)))
                .Build()
        );
}
