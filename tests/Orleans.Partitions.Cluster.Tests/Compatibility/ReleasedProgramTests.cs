using System.Text.Json;
using System.Text.Json.Nodes;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests.Compatibility;

/// <summary>Released programs work with today's, as they must while a cluster and its clients are upgraded.</summary>
[Trait("Suite", "Long")]
[Collection(nameof(ComposeCluster))]
public sealed class ReleasedProgramTests : IDisposable
{
    private static readonly string TodaysCommand = Path.ChangeExtension(Tool.Path, ".dll");
    private static readonly string Orders = $"read_csv({Duck.Quote(Sample("orders.csv"))})";
    private static readonly string Products = $"read_csv({Duck.Quote(Sample("products.csv"))})";
    private static readonly string Stars = $"read_csv({Duck.Quote(Sample("stars.csv"))})";

    private readonly TempFolder _folder = new();
    private string _command;
    private string _settings;

    [Theory]
    [MemberData(nameof(Release.Commits), MemberType = typeof(Release))]
    public Task ReleasedCommand_WorksWithTodaysSilo(string commit) =>
        UseLoneSiloAsync(Release.Of(commit).Command, SiloProcess.Program);

    [Theory]
    [MemberData(nameof(Release.Commits), MemberType = typeof(Release))]
    public Task TodaysCommand_WorksWithTheReleasedSilo(string commit) =>
        UseLoneSiloAsync(TodaysCommand, Release.Of(commit).SiloHost);

    [Theory]
    [MemberData(nameof(Release.Commits), MemberType = typeof(Release))]
    public async Task ReleasedAndTodaysSilos_ShareATable(string commit)
    {
        await using var cluster = new ComposeCluster { FirstSiloAssembly = Release.Of(commit).SiloHost };
        await cluster.StartAsync();
        _command = TodaysCommand;
        _settings = cluster.SettingsFile;

        LoadAndAppend();
        Reshape();
        Query();
        Assert.Equal(1, (int)Describe()["format"]);

        // Orleans keeps grains off a silo whose interfaces it does not know, and the table would work all the same.
        var grains = await cluster.Grains.GetGrain<IManagementGrain>(0).GetDetailedGrainStatistics();
        var hosts = grains
            .Where(grain => grain.GrainId.Type.ToString() == "partitions.partition")
            .Select(grain => grain.SiloAddress.Endpoint.ToString());
        Assert.Equal(cluster.Silos.Select(silo => silo.Endpoint).Order(), hosts.Distinct().Order());
    }

    [Fact]
    public async Task FirstRelease_UsesATableWithSettings_AndIsRefusedOneOfFormat2()
    {
        var released = Release.Of("abaae43").Command;
        using var silo = new SiloProcess(new Dictionary<string, string>());
        await silo.StartAsync();
        _settings = _folder["client.json"];
        File.WriteAllText(_settings, JsonSerializer.Serialize(new { Partitions = new { Gateways = silo.Gateway } }));
        _command = released;
        Run("load", "orders", Sample("orders.csv"));
        _command = TodaysCommand;
        Run("alter", "orders", "--keep-versions", "7d", "--expire", "placed:9000d");
        Assert.True((long)JsonNode.Parse(Run("usage", "orders", "--json"))["liveBytes"] > 0);
        _command = released;
        Assert.Equal(1000, (long)Describe()["rows"]);

        _command = TodaysCommand;
        Run("alter", "orders", "--upgrade", "--expire", "placed:9001d");
        Run("load", "products", Sample("products.csv"));

        _command = released;
        string[][] commands =
        [
            ["read", "orders"],
            ["read", "products"],
            ["load", "orders", Sample("orders.csv")],
        ];
        Assert.All(commands, arguments =>
        {
            using var refused = Start(arguments);
            Assert.Equal(1, refused.WaitForExit());
            Assert.Contains("format version 2", refused.Errors);
        });
    }

    public void Dispose() => _folder.Dispose();

    private static string Sample(string name) => Repository.Path($"samples/{name}");

    private async Task UseLoneSiloAsync(string command, string siloHost)
    {
        using var silo = new SiloProcess(new Dictionary<string, string>()) { Assembly = siloHost };
        await silo.StartAsync();
        _command = command;
        _settings = _folder["client.json"];
        File.WriteAllText(_settings, JsonSerializer.Serialize(new { Partitions = new { Gateways = silo.Gateway } }));

        LoadAndAppend();
        Reshape();
        Query();
        SearchSpace();
        CleanUp();
    }

    private void LoadAndAppend()
    {
        Run("load", "orders", Sample("orders.csv"), "--by", "range:placed", "--max-rows", "300");
        Run("load", "orders", Sample("orders.csv"), "--writer", "nightly", "--sequence", "1", "--no-wait");
        Run("load", "orders", Sample("orders.csv"), "--writer", "nightly", "--sequence", "1");
        Run("load", "products", Sample("products.csv"));

        Assert.Equal(2000, (long)Describe()["rows"]);
    }

    private void Reshape()
    {
        Run("repartition", "orders", "--by", "hash:id", "--count", "24");
        Run("coalesce", "orders", "--count", "12");
        Run("verify", "orders");

        var table = Describe();
        Assert.True((bool)table["settled"]);
        Assert.Equal(12, table["partitions"].AsArray().Count);
    }

    private void Query()
    {
        var twice = $"(FROM {Orders} UNION ALL FROM {Orders})";
        Duck.AssertSameRows(
            $"SELECT id FROM {twice} WHERE country = 'JP'",
            Rows("read", "orders", "--columns", "id", "--where", "country = 'JP'", "--order-by", "id")
        );
        Duck.AssertSameRows(
            $"SELECT country, count(*) FROM {twice} GROUP BY country",
            Rows("aggregate", "orders", "--group-by", "country", "count")
        );
        Duck.AssertSameRows(
            $"SELECT id, product FROM {twice} JOIN {Products} USING (product)",
            $"SELECT id, product FROM ({Rows("join", "orders", "products", "--on", "product")})"
        );
    }

    private void SearchSpace()
    {
        Run("load", "stars", Sample("stars.csv"), "--by", "octree:x,y,z", "--max-rows", "500");
        Duck.AssertSameRows(
            $"SELECT id FROM {Stars} ORDER BY x * x + y * y + z * z LIMIT 5",
            $"SELECT id FROM ({Rows("nearest", "stars", "--to", "0,0,0", "--k", "5")})"
        );
        Duck.AssertSameRows(
            $"SELECT count(*) FROM {Stars} a, {Stars} b WHERE (a.x - b.x) ^ 2 + (a.y - b.y) ^ 2 + (a.z - b.z) ^ 2 <= 4",
            $"SELECT count(*) FROM ({Rows("crossmatch", "stars", "stars", "--radius", "2")})"
        );
    }

    private void CleanUp()
    {
        Run("load", "orders", Sample("orders.csv"), "--overwrite");
        Assert.Equal(1000, (long)Describe()["rows"]);
        Assert.Contains("OVERWRITE", Run("history", "orders"));
        Run("vacuum", "orders", "--retain", "0s");
        Run("drop", "orders");
        Assert.Equal(["products", "stars"], Run("tables").Split('\n', StringSplitOptions.RemoveEmptyEntries));

        // An error crosses the wire as its own type, which the command prints without a stack trace.
        using var missing = Start("describe", "orders");
        Assert.Equal(1, missing.WaitForExit());
        Assert.Contains("orders", missing.Errors);
        Assert.DoesNotContain("Exception", missing.Errors);
    }

    private JsonNode Describe() => JsonNode.Parse(Run("describe", "orders", "--json"));

    /// <summary>Runs a query, and gives the SQL that reads its result.</summary>
    private string Rows(params string[] query)
    {
        var result = _folder[$"{query[0]}.parquet"];
        Run([.. query, "--output", result]);
        return $"FROM read_parquet({Duck.Quote(result)})";
    }

    private string Run(params string[] arguments)
    {
        using var process = Start(arguments);
        Assert.True(process.WaitForExit() == 0, $"{string.Join(' ', arguments)} failed:\n{process.Errors}");
        return process.Output;
    }

    private ChildProcess Start(params string[] arguments) =>
        new("dotnet", [_command, .. arguments, "--connect", _settings], _folder.Path);
}
