using System.Collections.Concurrent;
using System.Text.Json;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Maintenance.Tiers;

namespace Orleans.Partitions.Faults.Tests.Model;

/// <summary>
/// One seed of the model test. Clients of two stores work on one folder at once, as two processes would, while upkeep
/// runs. Each operation has a writer's name of its own, by which the log then says in which version it took effect.
/// </summary>
internal sealed class ModelRun(int seed, VectorUse vectors) : IDisposable
{
    private const int Clients = 3;
    private const int OperationsPerClient = 10;
    private const string Name = "table";

    private static readonly SizeBand Band = new() { MinRows = 120, MaxRows = 500 };

    private static readonly LayoutOptions[] ByAnyKey =
    [
        new() { By = "hash:id" },
        new() { By = "hash:id", SortBy = ["id"] },
        new() { By = "range:id" },
        new() { By = "range:stamp", SortBy = ["stamp"] },
        new() { By = "round-robin" },
    ];

    private static readonly LayoutOptions[] ByShelf =
    [
        new() { By = "value:shelf" },
        new() { By = "value:shelf", ThenBy = "hash:id" },
        new()
        {
            By = "value:shelf",
            ThenBy = "range:id",
            SortBy = ["id"],
        },
    ];

    private readonly TempFolder _folder = new();
    private readonly ConcurrentDictionary<string, Operation> _sent = new();
    private readonly Random _random = new(seed);

    public async Task PlayAndCheckAsync()
    {
        var firstRows = await PlayAsync();
        await using var store = EmbeddedStore.Open(_folder.Path, new EmbeddedOptions { ReadOnly = true });
        var table = store.GetTable(Name);
        var entries = Directory.GetFiles(_folder[$"{Name}/_delta_log"], "*.json").Order().Select(File.ReadAllText);
        var model = await ReplayAsync(table, firstRows, [.. entries]);

        CheckClickHouse(model);
        Assert.Empty((await table.VerifyAsync()).Problems);
        Assert.Equal(vectors != VectorUse.Off, entries.Any(entry => entry.Contains("pathOrInlineDv")));
        Assert.Equal(0, (await table.FilesAsync()).DeletedRows);
    }

    public void Dispose() => _folder.Dispose();

    private static async Task<ModelRow[]> ReadAsync(IPartitionTable table, ReadOptions options) =>
        [.. (await Batches.RowsAsync(await table.ReadAsync(options))).Select(ModelRow.Of)];

    private static IEnumerable<string> WritersIn(string entry) =>
        entry
            .Split('\n')
            .Where(line => line.StartsWith("{\"txn\"", StringComparison.Ordinal))
            .Select(line => JsonElement.Parse(line).GetProperty("txn").GetProperty("appId").GetString());

    /// <summary>The reads that take shortcuts by row counts and statistics must agree with the rows too.</summary>
    private static async Task CheckShortcutsAsync(IPartitionTable table, int version, ModelRow[] rows)
    {
        var count = await table.AggregateAsync([], ["count"], new AggregateOptions { Version = version });
        var oldest = new ReadOptions
        {
            Version = version,
            OrderBy = ["stamp"],
            Limit = 30,
        };
        var filtered = new ReadOptions { Version = version, Where = "id < 100" };

        Assert.Equal((long)rows.Length, Assert.Single(await Batches.RowsAsync(count))[0]);
        Assert.Equal(rows.Take(30), await ReadAsync(table, oldest));
        Assert.Equal(rows.Where(row => row.Id < 100), TableModel.Sorted(await ReadAsync(table, filtered)));
    }

    private EmbeddedStore Open() =>
        EmbeddedStore.Open(
            _folder.Path,
            new EmbeddedOptions { QuietAfter = TimeSpan.FromMilliseconds(20), Tiers = TierSizes.Tiny }
        );

    /// <summary>Plays the seed, and returns the rows of version 0.</summary>
    private async Task<ModelRow[]> PlayAsync()
    {
        LayoutOptions[] layouts = [.. (seed % 2 == 0 ? ByShelf : ByAnyKey).Select(by => by with { Band = Band })];
        var firstRows = new Operations(_random, Clients, layouts).Rows(
            Enumerable.Range(0, Operations.Ids).Select(id => (long?)id)
        );
        var options = new TableOptions
        {
            Layout = layouts[_random.Next(layouts.Length)],
            Settings = new TableSettings { Upkeep = "eager", DeletionVectors = vectors != VectorUse.Off },
        };

        await using var one = Open();
        await using var other = Open();
        var table = one.GetTable(Name);
        await table.LoadAsync(ModelRow.Source(firstRows), new LoadOptions { Table = options });
        await SendAsync(table, "first", Operations.Delete("id = 7", row => row.Id == 7));
        var clients = new List<Task>();
        for (var client = 0; client < Clients; client++)
        {
            var operations = new Operations(new Random(_random.Next()), client, layouts);
            clients.Add(WorkAsync((client == 0 ? other : one).GetTable(Name), client, operations));
        }

        await Task.WhenAll(clients);
        await table.SettleAsync();
        return firstRows;
    }

    private async Task WorkAsync(IPartitionTable table, int client, Operations operations)
    {
        for (var index = 0; index < OperationsPerClient; index++)
        {
            if (vectors == VectorUse.Switched && client == 1 && index % 3 == 2)
            {
                var settings = new TableSettings { DeletionVectors = index % 2 == 1 };
                await table.AlterAsync(new AlterOptions { Settings = settings });
            }

            var head = await ((PartitionTable)table).FindAsync(default);
            await SendAsync(table, $"client{client}-{index}", operations.Next(head.Version));
        }
    }

    private async Task SendAsync(IPartitionTable table, string writer, Operation operation)
    {
        _sent[writer] = operation;
        try
        {
            await operation.SendAsync(table, writer);
        }
        catch (PartitionsException error)
        {
            Assert.Fail($"Seed {seed}: '{operation.Name}' failed. {error}");
        }
    }

    private async Task<TableModel> ReplayAsync(IPartitionTable table, ModelRow[] firstRows, string[] entries)
    {
        var model = new TableModel(firstRows);
        var uncommitted = new Dictionary<string, Operation>(_sent);
        foreach (var (version, entry) in entries.Index().Skip(1))
        {
            string[] writers = [.. WritersIn(entry).Where(_sent.ContainsKey)];
            Operation[] committed = [.. writers.Select(writer => _sent[writer])];
            var names = string.Join(" and ", committed.Select(operation => operation.Name).DefaultIfEmpty("upkeep"));
            var rows = TableModel.Sorted(await ReadAsync(table, new ReadOptions { Version = version }));

            Assert.True(writers.All(uncommitted.Remove), $"Seed {seed}: {names} was committed twice.");
            var problem = model.Advance(committed, rows);
            Assert.True(problem is null, $"Seed {seed}, version {version}, after {names}: {problem}");
            if (committed.Length > 0)
            {
                await CheckShortcutsAsync(table, version, rows);
            }
        }

        Assert.Empty(uncommitted.Values.Where(operation => operation.HasWriter).Select(operation => operation.Name));
        return model;
    }

    private void CheckClickHouse(TableModel model)
    {
        const string Query = "SELECT * FROM {table} ORDER BY stamp SETTINGS delta_lake_snapshot_version = ";
        var queries = model.Versions.Select((_, version) => $"{Query}{version}");
        var results = ClickHouse.QueryAll(_folder[Name], queries);
        Assert.Equal(model.Versions.Count, results.Count);
        foreach (var (version, rows) in results.Index())
        {
            var agrees = rows.Select(ModelRow.Of).SequenceEqual(model.Versions[version]);
            Assert.True(agrees, $"Seed {seed}: ClickHouse reads other rows at version {version}.");
        }
    }
}
