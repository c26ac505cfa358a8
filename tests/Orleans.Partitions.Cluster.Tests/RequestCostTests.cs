using System.Text.Json.Nodes;
using Azure.Storage.Blobs;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

/// <summary>Counts the requests that silos send to Azurite.</summary>
[Trait("Suite", "Long")]
public sealed class RequestCostTests(Azurite azurite) : IClassFixture<Azurite>
{
    [Fact]
    public async Task IdleCluster_AsksOnceForEachTable_AndStillNoticesChangesFromOutside()
    {
        var storage = await azurite.ConnectionStringAsync();
        await using var silos = new OwnSilos(storage);
        await silos.StartAsync(count: 2);
        string[] names = ["a", "b", "c", "d", "e", "f"];
        foreach (var name in names)
        {
            await silos.Store.GetTable(name).LoadAsync(Writers.Rows([1, 2, 3]));
        }

        // A table is idle once its grain has saved its state and a poll has found it settled.
        await Eventually(async () => await silos.StateBlobs.GetBlobsAsync().CountAsync() == names.Length);

        // The silos' first poll may have met a table that was being made. One poll in ten looks at such a folder again.
        await PollTenTimesAsync(silos);

        // Ten polls take in both kinds of check.
        for (var poll = 0; poll < 10; poll++)
        {
            silos.Requests.Clear();
            await silos.PollAsync();

            var isRootListing = silos.Requests.All.ToLookup(request => request.Contains("delimiter=/"));
            Assert.Equal(2, isRootListing[true].Count());
            Assert.All(isRootListing[false], request => Assert.Matches(@"^HEAD .*/_delta_log/\d+\.json$", request));
            Assert.Equal(names, isRootListing[false].Select(request => request.Split('/')[^3]).Order());
        }

        await AppendFromOutsideAsync(silos, "a", replace: false);
        await silos.PollAsync();
        await Eventually(async () => await silos.Store.GetTable("a").DescribeAsync() is { Rows: 4, Settled: true });

        await AppendFromOutsideAsync(silos, "b", replace: true);
        await PollTenTimesAsync(silos);
        await Eventually(async () => await silos.Store.GetTable("b").DescribeAsync() is { Rows: 1, Settled: true });
    }

    [Fact]
    public async Task AdoptedTable_IsPolledByItself_AndItsWritersFilesAreJoined()
    {
        await using var silos = new OwnSilos(await azurite.ConnectionStringAsync());
        await silos.StartAsync();
        var sample = Repository.Path("samples/visits");
        foreach (var file in Directory.GetFiles(sample, "*", SearchOption.AllDirectories))
        {
            await silos.Tables.GetBlobClient($"visits/{Path.GetRelativePath(sample, file)}").UploadAsync(file);
        }

        var table = silos.Store.GetTable("visits");
        await table.AdoptAsync();
        var before = await table.DescribeAsync();
        var lines = Directory.GetFiles(Path.Combine(sample, "_delta_log")).SelectMany(File.ReadLines);
        var add = JsonNode.Parse(lines.First(line => line.StartsWith("{\"add\"", StringComparison.Ordinal)));
        var copied = (string)add["add"]["path"];
        add["add"]["path"] = $"{copied}.again.parquet";
        await silos.Tables.GetBlobClient($"visits/{copied}.again.parquet").UploadAsync(Path.Combine(sample, copied));

        // The silos' own poll of all tables is a day away, and the test calls none of them until they have committed.
        await Entry(before.Version + 1).UploadAsync(BinaryData.FromString(add.ToJsonString()));
        await Eventually(async () => (await Entry(before.Version + 2).ExistsAsync()).Value);

        var after = await table.DescribeAsync();
        Assert.True(after.Settled && after.Rows > before.Rows);

        BlobClient Entry(long version) => silos.Tables.GetBlobClient($"visits/_delta_log/{version:D20}.json");
    }

    [Fact]
    public async Task ThousandTables_AreListed_WithoutListingTheirLogs()
    {
        await using var silos = new OwnSilos(await azurite.ConnectionStringAsync());
        await silos.StartAsync();
        await Eventually(() => silos.Requests.All.Any(request => request.Contains("delimiter=/")));
        string[] plain = [.. Enumerable.Range(0, 1000).Select(number => $"t{number:D4}")];
        string[] blobs =
        [
            .. plain.Select(name => $"{name}/_delta_log/{0:D20}.json"),
            "cleaned/_delta_log/_last_checkpoint",
            $"hintless/_delta_log/{10:D20}.checkpoint.parquet",
            $"dropping/_delta_log/{0:D20}.json",
            "dropping/_delta_log/_dropping",
            "other/notes.txt",
        ];
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = 16 };
        await Parallel.ForEachAsync(blobs, parallel, async (blob, token) =>
            await silos.Tables.UploadBlobAsync(blob, BinaryData.Empty, token)
        );
        silos.Requests.Clear();

        var listed = await silos.Store.ListTablesAsync();

        Assert.Equal(["cleaned", "hintless", .. plain], listed);
        var forOneTable = Array.FindAll(silos.Requests.All, request => request.Contains("t0123/"));
        Assert.Equal(["HEAD", "HEAD"], forOneTable.Select(request => request.Split(' ')[0]));
        Assert.InRange(silos.Requests.All.Length, 1000, 2020);
    }

    private static async Task PollTenTimesAsync(OwnSilos silos)
    {
        for (var poll = 0; poll < 10; poll++)
        {
            await silos.PollAsync();
        }
    }

    /// <summary>
    /// Leaves a pending row in a table without telling the cluster. An embedded store appends it to a copy of the
    /// table, or to a new table of that name, and the blobs are then made to match.
    /// </summary>
    private static async Task AppendFromOutsideAsync(OwnSilos silos, string name, bool replace)
    {
        using var folder = new TempFolder();
        foreach (var item in await silos.Tables.GetBlobsAsync(new() { Prefix = $"{name}/" }).ToListAsync())
        {
            var blob = silos.Tables.GetBlobClient(item.Name);
            if (replace)
            {
                await blob.DeleteAsync();
            }
            else
            {
                folder.Write(item.Name, (await blob.DownloadContentAsync()).Value.Content.ToArray());
            }
        }

        await using (var store = EmbeddedStore.Open(folder.Path, new() { QuietAfter = TimeSpan.FromDays(1) }))
        {
            var table = store.GetTable(name);
            if (replace)
            {
                await table.CreateAsync(Writers.Rows([4]).Schema);
            }

            await table.AppendAsync(Writers.Rows([4]));
            Assert.Equal(1, (await table.DescribeAsync()).PendingRows);
        }

        string[] parts = ["data", "_partitions/layout", "_delta_log"];
        foreach (var file in parts.SelectMany(part => Directory.GetFiles(folder[$"{name}/{part}"]).Order()))
        {
            var blob = silos.Tables.GetBlobClient(Path.GetRelativePath(folder.Path, file));
            await blob.UploadAsync(file, overwrite: true);
        }
    }
}
