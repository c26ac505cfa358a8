using System.Text.RegularExpressions;
using Azure;
using Azure.Data.Tables;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

[Trait("Suite", "Long")]
public sealed class GrainStateTests(Azurite azurite) : IClassFixture<Azurite>
{
    private static readonly LoadOptions TwoPartitions = new()
    {
        Table = new()
        {
            Layout = new() { By = "hash:id", Count = 2 },
        },
    };

    /// <summary>Ways to damage a stored state, by the name of the table that suffers each.</summary>
    private static readonly Dictionary<string, Func<byte[], byte[]>> Damages = new()
    {
        ["halved"] = state => state[..(state.Length / 2)],
        ["emptied"] = _ => [],
        ["scrambled"] = state => [.. state.Select(value => (byte)(value ^ 0x5A))],
        ["nulled"] = _ => """{"Homes":null,"UnderWay":null,"Files":null,"Unfinished":null}"""u8.ToArray(),
        ["misstepped"] = _ => """{"UnderWay":[{"Version":1,"Step":"{"}]}"""u8.ToArray(),
    };

    [Theory]
    [InlineData(StateStorage.BinaryBlobs)]
    [InlineData(StateStorage.JsonBlobs)]
    [InlineData(StateStorage.JsonTable)]
    public async Task UnreadableState_CountsAsEmpty_AndGoesWithItsTable(StateStorage storage)
    {
        await using var silos = new OwnSilos(await azurite.ConnectionStringAsync(), storage);
        await silos.StartAsync();
        foreach (var table in Damages.Keys.Select(silos.Store.GetTable))
        {
            await table.LoadAsync(Writers.Rows(Writers.Ids(0, 20)), TwoPartitions);
            await table.SettleAsync();
        }

        await silos.StopAsync();

        // Each table has a statistics grain and two partition grains.
        Assert.Equal(3 * Damages.Count, await DamageAllAsync(silos, storage));
        await silos.StartAsync();

        foreach (var table in Damages.Keys.Select(silos.Store.GetTable))
        {
            Assert.Equal(20, (await table.DescribeAsync()).Rows);
            await table.LoadAsync(Writers.Rows(Writers.Ids(20, 20)));
            await table.SettleAsync();
            Assert.Equal(40, (await Batches.RowsAsync(await table.ReadAsync())).Length);
            await table.DropAsync();
        }

        var statesLeft =
            storage == StateStorage.JsonTable
                ? await silos.StateTable.QueryAsync<TableEntity>().CountAsync()
                : await silos.StateBlobs.GetBlobsAsync().CountAsync();
        Assert.Equal(0, statesLeft);
    }

    [Fact]
    public async Task BusyTable_SavesItsStateOnce_AndAgainWhenTheSiloStops()
    {
        await using var silos = new OwnSilos(await azurite.ConnectionStringAsync());
        await silos.StartAsync();
        var table = silos.Store.GetTable("busy");
        await table.LoadAsync(Writers.Rows(Writers.Ids(0, 20)), TwoPartitions);
        await Eventually(() => Saves().Length > 0);

        for (var append = 1; append <= 8; append++)
        {
            await table.AppendAsync(Writers.Rows(Writers.Ids(20 * append, 20)));
            await Eventually(async () => (await table.DescribeAsync()).Settled);
        }

        Assert.Single(Saves());
        await silos.StopAsync();
        Assert.Equal(2, Saves().Count(save => save.Contains("statistics")));
        Assert.Distinct(Saves().Where(save => !save.Contains("statistics")));

        string[] Saves() =>
            Array.FindAll(silos.Requests.All, request =>
                request.StartsWith("PUT", StringComparison.Ordinal) && request.Contains($"{silos.StateBlobs.Name}/")
            );
    }

    [Fact]
    public async Task StateInJson_NamesItsTypesAsReleasedSilosExpect()
    {
        await using var silos = new OwnSilos(await azurite.ConnectionStringAsync(), StateStorage.JsonBlobs);
        await silos.StartAsync();
        var table = silos.Store.GetTable("named");
        await table.LoadAsync(Writers.Rows(Writers.Ids(0, 20)), TwoPartitions);
        await table.SettleAsync();
        await silos.StopAsync();

        var types = new SortedSet<string>();
        await foreach (var item in silos.StateBlobs.GetBlobsAsync())
        {
            var json = (await silos.StateBlobs.GetBlobClient(item.Name).DownloadContentAsync()).Value.Content;
            types.UnionWith(Regex.Matches(json.ToString(), @"Orleans\.Partitions\.[\w.]+(?=,)").Select(m => m.Value));
        }

        Assert.Equal(
            [
                "Orleans.Partitions.Server.Calls.StepOrder",
                "Orleans.Partitions.Server.Grains.PartitionState",
                "Orleans.Partitions.Server.Grains.StatisticsState",
            ],
            types
        );
    }

    /// <summary>Returns how many states there were to damage.</summary>
    private static async Task<int> DamageAllAsync(OwnSilos silos, StateStorage storage)
    {
        if (storage == StateStorage.JsonTable)
        {
            var rows = await silos.StateTable.QueryAsync<TableEntity>().ToListAsync();
            foreach (var row in rows)
            {
                row["Data"] = Damage(row.PartitionKey, row.GetBinary("Data"));
                await silos.StateTable.UpdateEntityAsync(row, ETag.All);
            }

            return rows.Count;
        }

        var blobs = await silos.StateBlobs.GetBlobsAsync().ToListAsync();
        foreach (var blob in blobs.Select(item => silos.StateBlobs.GetBlobClient(item.Name)))
        {
            var state = (await blob.DownloadContentAsync()).Value.Content.ToArray();
            await blob.UploadAsync(new BinaryData(Damage(blob.Name, state)), overwrite: true);
        }

        return blobs.Count;
    }

    private static byte[] Damage(string grainKey, byte[] state) =>
        Damages.Single(damage => grainKey.Contains(damage.Key)).Value(state);
}
