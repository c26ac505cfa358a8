using System.IO.Hashing;
using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Specialized;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

[Collection(nameof(ComposeCluster))]
[Trait("Suite", "Long")]
public sealed class ClusterTests(ComposeCluster cluster) : IAsyncLifetime
{
    private readonly TempFolder _folder = new();

    private BlobContainerClient StateContainer =>
        cluster.Container.GetParentBlobServiceClient().GetBlobContainerClient("partitions-state");

    public async ValueTask InitializeAsync() => await cluster.StartAsync();

    public ValueTask DisposeAsync()
    {
        _folder.Dispose();
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task FlightsLoadedByAClientProcess_LieAsInAnEmbeddedLoad_AndTheCopyOpensAnywhere()
    {
        var flights = Vega.Path("flights-3m.parquet");
        string[] layout = ["--by", "hash:origin,destination", "--count", "24"];
        Run(["load", "flights", flights, .. layout, "--connect", cluster.SettingsFile]);
        Run(["load", _folder["embedded"], flights, .. layout]);

        await cluster.CopyAsync("flights", _folder.Path);

        await using var store = EmbeddedStore.Open(_folder.Path);
        Assert.Empty((await store.GetTable("flights").VerifyAsync()).Problems);
        Assert.Equal(await ContentByPartitionAsync(store, "embedded"), await ContentByPartitionAsync(store, "flights"));
        Assert.Equal(
            Content(Duck.Files(flights)),
            Content(ClickHouse.CopyToParquet(_folder["flights"], _folder["by-clickhouse.parquet"]))
        );
        Assert.Equal(
            cluster.Silos.Select(silo => silo.Endpoint).Order(),
            (await cluster.Store.GetTable("flights").DescribeAsync())
                .Partitions.Select(partition => partition.Silo)
                .Distinct()
                .Order()
        );

        // A sum of row hashes, because comparing three million rows as sets takes longer than loading them.
        static string Content(string files) =>
            Duck.Scalar<string>(
                "SELECT count(*) || ' ' || sum(hash(epoch_us(date), delay::BIGINT, distance::BIGINT, "
                    + $"origin, destination)) FROM {files}"
            );

        async Task<string[]> ContentByPartitionAsync(EmbeddedStore tables, string name)
        {
            var partitions = (await tables.GetTable(name).DescribeAsync()).Partitions;
            return [.. partitions.Select(partition => $"{partition.Region}: {Content(FilesOf(name, partition))}")];
        }

        string FilesOf(string table, PartitionDescription partition) =>
            Duck.Files(partition.Files.Select(file => _folder[$"{table}/{file}"]));
    }

    [Fact]
    public async Task BatchOf300Megabytes_ArrivesWhole()
    {
        const int Rows = 300_000;
        const int RowBytes = 1000;
        var payload = new byte[Rows * RowBytes];
        var random = new Random(5);
        for (var row = 0; row < Rows; row++)
        {
            // The rest of each row stays zero: the wire is under test, not the emulator.
            random.NextBytes(payload.AsSpan(row * RowBytes, 24));
        }

        var offsets = new ArrowBuffer.Builder<int>()
            .AppendRange(Enumerable.Range(0, Rows + 1).Select(row => row * RowBytes))
            .Build();
        var table = cluster.Store.GetTable("large");

        var column = new BinaryArray(BinaryType.Default, Rows, offsets, new ArrowBuffer(payload), ArrowBuffer.Empty);
        await table.LoadAsync(RowSource.From(Batches.Of(("payload", column))));

        var returned = new XxHash128();
        var rows = 0;
        await foreach (var batch in (await table.ReadAsync()).ReadAsync())
        {
            using (batch)
            {
                var values = (BinaryArray)batch.Column(0);
                returned.Append(values.Values[values.ValueOffsets[0]..values.ValueOffsets[^1]]);
                rows += batch.Length;
            }
        }

        Assert.Equal((Rows, XxHash128.HashToUInt128(payload)), (rows, returned.GetCurrentHashAsUInt128()));
        await table.DropAsync();
        Assert.Empty(await cluster.Container.GetBlobsAsync(new() { Prefix = "large/" }).ToListAsync());
    }

    [Fact]
    public async Task SampleService_TakesOrdersOnce_AndAnswersFromTheCluster()
    {
        using var service = new ChildProcess(
            "dotnet",
            [
                SiloProcess.Built("OrderService"),
                $"--Partitions:Gateways={cluster.Silos[1].Gateway}",
                "--urls=http://127.0.0.1:0",
            ],
            _folder.Path
        );
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.BaseAddress = new Uri((await service.WaitForAsync(@"Taking orders at (\S+)")).Groups[1].Value);
        object[] orders =
        [
            new
            {
                id = 2,
                placed = "2025-01-02T03:04:05+00:00",
                country = "Côte d'Ivoire",
                total = 1.5,
            },
            new
            {
                id = 1,
                placed = "2025-01-01T00:00:00+00:00",
                country = "Côte d'Ivoire",
                total = 2.0,
            },
            new
            {
                id = 3,
                placed = "2025-01-01T00:00:00+00:00",
                country = "Peru",
                total = 4.0,
            },
        ];

        Assert.Equal(
            HttpStatusCode.OK,
            (await http.PostAsJsonAsync("orders?writer=till&sequence=1", orders)).StatusCode
        );
        Assert.Contains(
            "\"wasRepeat\":true",
            await (await http.PostAsJsonAsync("orders?writer=till&sequence=1", orders)).Content.ReadAsStringAsync()
        );
        Assert.Equal(
            HttpStatusCode.Conflict,
            (await http.PostAsJsonAsync("orders?writer=till&sequence=3", orders)).StatusCode
        );

        Assert.True(
            JsonElement.DeepEquals(
                JsonSerializer.SerializeToElement(new[] { orders[1], orders[0] }),
                await http.GetFromJsonAsync<JsonElement>("orders/Côte d'Ivoire")
            )
        );
        Assert.Equal(
            [(1, 4.0), (2, 3.5)],
            (await http.GetFromJsonAsync<JsonElement[]>("totals"))
                .Select(total => (total.GetProperty("count").GetInt32(), total.GetProperty("total").GetDouble()))
                .Order()
        );
    }

    [Fact]
    public async Task StatusPagesAndMetrics_NeedTheToken_AndHealthDoesNot()
    {
        var table = cluster.Store.GetTable("status page");
        var silo = cluster.Silos[0];
        await table.LoadAsync(
            RowSource.From(Batches.Of(("key", new[] { "<script>", "plain" }))),
            new LoadOptions { Table = new() { Layout = new() { By = "value:key" } } }
        );

        foreach (var path in new[] { "/", "/metrics", "/tables/status%20page" })
        {
            Assert.Equal(HttpStatusCode.Unauthorized, (await silo.Http.GetAsync(path)).StatusCode);
        }

        Assert.Equal("live\n", await silo.Http.GetStringAsync("/health/live"));
        Assert.Contains("tables/status%20page", (await GetAsync(silo, "/")).Body);
        var page = (await GetAsync(silo, "/tables/status%20page")).Body;
        Assert.Contains("&lt;script&gt;", page);
        Assert.DoesNotContain("<script>", page);
        Assert.Equal(HttpStatusCode.NotFound, (await GetAsync(silo, "/tables/absent")).Status);
        Assert.Equal(
            HttpStatusCode.MethodNotAllowed,
            (await GetAsync(silo, "/tables/status%20page", HttpMethod.Delete)).Status
        );

        var responses = await Task.WhenAll(cluster.Silos.Select(each => GetAsync(each, "/metrics")));
        var metrics = string.Concat(responses.Select(response => response.Body));
        Assert.Matches(@"partitions_rows_total\{.*table=""status page"".*\} 2", metrics);
        Assert.Contains("partitions_commit_duration_seconds_bucket", metrics);
    }

    [Fact]
    public void ComposeHealthCheck_PassesOnAReadySilo_AndFailsWhereNoneAnswers()
    {
        var check = ComposeFile.Read().Silos.First().Healthcheck.Test;
        using var silent = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        silent.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        using var ready = new ChildProcess(check[1], [SiloProcess.Program, check[3], cluster.Silos[0].Url]);
        using var down = new ChildProcess(check[1], [SiloProcess.Program, check[3], $"http://{silent.LocalEndPoint}"]);

        Assert.Equal((0, 1), (ready.WaitForExit(), down.WaitForExit()));
    }

    [Fact]
    public async Task Errors_CrossTheWireAsTheirOwnTypes_AndNoSecretIsShown()
    {
        var table = cluster.Store.GetTable("errors");
        await Assert.ThrowsAsync<TableNotFoundException>(() => table.DescribeAsync());
        Assert.Throws<InvalidOptionException>(() => cluster.Store.GetTable("../partitions-state"));
        await table.LoadAsync(Writers.Rows([1, 2, 3]));
        var file = Assert.Single((await table.FilesAsync()).Files);

        await cluster
            .Container.GetBlobClient(file[(file.IndexOf("/errors/", StringComparison.Ordinal) + 1)..])
            .DeleteAsync();

        var error = await Assert.ThrowsAsync<TableDamagedException>(async () =>
            await Batches.RowsAsync(await table.ReadAsync())
        );
        Assert.Contains(file, error.Message);
        await Eventually(async () => await StateContainer.GetBlobsAsync().AnyAsync());
        Assert.All(cluster.Silos, silo =>
        {
            Assert.Contains("AzureStorageClusteringOptions", silo.Log);
            Assert.DoesNotContain(cluster.Azurite.Key, silo.Log);
            Assert.DoesNotContain(ComposeCluster.Token, silo.Log);
        });
    }

    [Fact]
    public async Task DroppedTable_LeavesNoGrainState()
    {
        var table = cluster.Store.GetTable("passing");
        await table.LoadAsync(
            Writers.Rows([1, 2, 3]),
            new LoadOptions { Table = new() { Layout = new() { By = "value:id" } } }
        );
        await table.SettleAsync();
        await Eventually(async () => await StoredAsync() > 0);

        await table.DropAsync();

        Assert.Equal(0, await StoredAsync());

        ValueTask<int> StoredAsync() =>
            StateContainer.GetBlobsAsync().CountAsync(blob => blob.Name.Contains("passing", StringComparison.Ordinal));
    }

    private static void Run(string[] arguments)
    {
        using var tool = new ChildProcess(Tool.Path, arguments);
        Assert.True(tool.WaitForExit() == 0, tool.Errors);
    }

    private static async Task<(HttpStatusCode Status, string Body)> GetAsync(
        SiloProcess silo,
        string path,
        HttpMethod method = null
    )
    {
        using var request = new HttpRequestMessage(method ?? HttpMethod.Get, path)
        {
            Headers = { Authorization = new("Bearer", ComposeCluster.Token) },
        };
        using var response = await silo.Http.SendAsync(request);
        return (response.StatusCode, await response.Content.ReadAsStringAsync());
    }
}
