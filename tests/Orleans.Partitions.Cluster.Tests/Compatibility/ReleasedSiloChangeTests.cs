using System.Text.Json;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Client.Writing;
using Orleans.Partitions.Cluster.Tests.Support;
using Orleans.Partitions.Server;
using Orleans.Partitions.Server.Changes;

namespace Orleans.Partitions.Cluster.Tests.Compatibility;

[Trait("Suite", "Long")]
[Collection(nameof(ComposeCluster))]
public sealed class ReleasedSiloChangeTests
{
    [Fact]
    public async Task ChangeThatMeetsASiloOfTheFirstRelease_IsRefusedClearly()
    {
        using var folder = new TempFolder();
        using var silo = new SiloProcess(new Dictionary<string, string>())
        {
            Assembly = Release.Of("abaae43").SiloHost,
        };
        await silo.StartAsync();
        var settings = folder["client.json"];
        File.WriteAllText(settings, JsonSerializer.Serialize(new { Partitions = new { Gateways = silo.Gateway } }));
        await using var store = await ClusterStore.ConnectFromFileAsync(settings);
        var table = (PartitionTable)store.GetTable("orders");
        var rows = RowSource.From(Batches.Of(("id", new long[] { 1, 2 })));
        await table.LoadAsync(rows);

        Func<Task>[] changes =
        [
            () => table.DeleteAsync("id = 1"),
            () => table.LoadAsync(rows, new LoadOptions { ReplaceWhere = "id > 0" }),
        ];
        foreach (var change in changes)
        {
            Assert.Contains(
                "Upgrade every silo",
                (await Assert.ThrowsAsync<UnsupportedTableException>(change)).Message
            );
        }

        // In a cluster that is half upgraded, any one of a change's calls may be the first to meet such a silo.
        var head = await table.FindAsync(default);
        var grains = await table.Backend.GrainsAsync();
        var selection = new FilterSelection("id = 1");
        var search = new SearchTask(head.Schema, [], selection);
        Func<Task>[] calls =
        [
            () => table.Backend.RunAsync(new SelectionJob(selection) { Table = head.Key }, progress: null, default),
            () => grains.Table(head.Key).TakeTurnAsync(Guid.NewGuid(), TurnKind.Change),
            () => grains.Maintained(head.Key, "0:").RunTaskAsync(Guid.NewGuid(), head.Version, search),
        ];
        foreach (var call in calls)
        {
            var error = await Assert.ThrowsAnyAsync<Exception>(call);
            Assert.True(ChangeSender.IsUnknownMessage(error), error.ToString());
        }

        Assert.Equal(2, (await table.DescribeAsync()).Rows);
    }
}
