using System.Text.Json.Nodes;

namespace Orleans.Partitions.Server.Tests.Layouts;

/// <summary>Another Delta writer, which knows nothing of the layout, takes away or changes the key columns.</summary>
public sealed class ChangedKeyTests : IAsyncDisposable
{
    private const string Ids = "SELECT range AS id, range % 7 AS n FROM range(300)";
    private const string Keyed =
        "SELECT range AS id, range % 7 AS n, (range % 5)::INTEGER AS k, "
        + "range * 1.0::DOUBLE AS x, -x AS y, x % 9 AS z FROM range(300)";

    private readonly TestStore _store = new(options => options.AddPartitioner("odd", new OddKey()));
    private readonly TempFolder _inputs = new();

    private IPartitionTable Table => _store.Store.GetTable("t");

    private string Folder => _store.FolderOf(Table);

    [Theory]
    [InlineData("hash:k", 4, true)]
    [InlineData("hash:n,k", 4, false)]
    [InlineData("range:k", 3, false)]
    [InlineData("value:k", null, true)]
    [InlineData("label:k", null, false)]
    [InlineData("custom:odd", null, true)]
    [InlineData("octree:x,y,z", 8, false)]
    public async Task RestoreFromBeforeTheKey_LeavesTheRowsReadable_UntilRepartitionMends(
        string by,
        int? count,
        bool restart
    )
    {
        await LoadAsync(Ids, new LayoutOptions { By = "hash:id", Count = 2 });
        await Table.LoadAsync(Input(Keyed), new LoadOptions { Overwrite = true, MergeSchema = true });
        await Table.RepartitionAsync(new LayoutOptions { By = by, Count = count });

        await CommitAsync(restart, [.. await RemoveAllAsync(), .. Actions(0, "metaData"), .. Actions(0, "add")]);

        await AssertBrokenAsync(Ids, by, by == "custom:odd" ? "reads is gone" : "There is no column");
        await AssertMendedByAsync(new LayoutOptions { By = "round-robin" }, Ids);
    }

    [Theory]
    [InlineData("hash:k", 4, true)]
    [InlineData("hash:k", 4, false)]
    [InlineData("range:k", 3, true)]
    [InlineData("value:k", null, true)]
    public async Task WidenedKey_IsNotTrustedForPruning_AndIsMendedByTheSameScheme(string by, int? count, bool restart)
    {
        await LoadAsync(Keyed, new LayoutOptions { By = by, Count = count });

        await CommitAsync(restart, [Metadata(fields => fields[2]["type"] = "long")]);

        await AssertBrokenAsync(Keyed, by, "'k' was of type integer, and is now of type long");
        await AssertEachKeyIsFoundAsync();
        await AssertMendedByAsync(new LayoutOptions { By = by }, Keyed);
        await AssertEachKeyIsFoundAsync();
    }

    [Theory]
    [InlineData("range:k", "k")]
    [InlineData("label:k", "k")]
    [InlineData("kdtree:x,y,z", "y")]
    public async Task TableOverwrittenWithTextInTheKey_IsMendedByAnotherKey(string by, string column)
    {
        await LoadAsync(Keyed, new LayoutOptions { By = by, Count = 5 });
        var rows = $"SELECT * REPLACE ('v' || {column} AS {column}) FROM ({Keyed})";
        var file = Path.Combine(Folder, "theirs.parquet");
        Duck.Execute($"COPY ({rows}) TO {Duck.Quote(file)}");
        var add = $$$"""{"path":"theirs.parquet","partitionValues":{},"size":{{{new FileInfo(file).Length}}}""";

        await CommitAsync(
            restart: true,
            [
                .. await RemoveAllAsync(),
                Metadata(fields => fields.Single(field => (string)field["name"] == column)["type"] = "string"),
                $$$"""{"add":{{{add}}},"modificationTime":1,"dataChange":true}}""",
            ]
        );

        await AssertBrokenAsync(rows, by, "string");
        await AssertMendedByAsync(new LayoutOptions { By = $"hash:{column}" }, rows);
        Assert.Equal(5, (await Table.DescribeAsync()).Partitions.Count);
    }

    [Theory]
    [InlineData("hash:k")]
    [InlineData("range:k")]
    public async Task MovedKey_IsFoundByName(string by)
    {
        await LoadAsync(Keyed, new LayoutOptions { By = by, Count = 3 });

        await CommitAsync(restart: false, [Metadata(fields => Swap(fields, 1, 2))]);

        Assert.True((await Table.DescribeAsync()).Settled);
        await AssertEachKeyIsFoundAsync();
        Assert.Empty((await Table.VerifyAsync()).Problems);
    }

    [Fact]
    public async Task MovedKeyOfAPartitioner_IsReported_AndMendedByThatPartitioner()
    {
        await LoadAsync(Keyed, new LayoutOptions { By = "custom:odd" });

        await CommitAsync(restart: true, [Metadata(fields => Swap(fields, 1, 2))]);

        var moved = $"SELECT id, k, n, x, y, z FROM ({Keyed})";
        await AssertBrokenAsync(moved, "custom:odd", "'k' is no longer in its place");
        await AssertMendedByAsync(new LayoutOptions { By = "custom:odd" }, moved);
    }

    [Fact]
    public async Task MovedCoordinates_AreNotPrunedByAnotherColumnsExtent()
    {
        await LoadAsync(Keyed, new LayoutOptions { By = "octree:x,y,z", Count = 8 });

        await CommitAsync(restart: false, [Metadata(fields => Swap(fields, 3, 4))]);

        var window = new ReadOptions { Within = "box:-100,0,0,0.5,200,9", SpatialColumns = ["y", "x", "z"] };
        Assert.Equal(101, (await Batches.RowsAsync(await Table.ReadAsync(window))).Length);
    }

    [Fact]
    public async Task ColumnDroppedDuringARepartition_LeavesNoExtentToBeTakenForOtherColumns()
    {
        await LoadAsync($"SELECT *, x AS w FROM ({Keyed})", new LayoutOptions { By = "octree:x,y,z", Count = 8 });
        await Table.AlterAsync(new AlterOptions { Settings = new TableSettings { Upkeep = "manual" } });
        await Table.RepartitionAsync(new LayoutOptions { By = "hash:id", Count = 2 }, wait: false);

        await Table.AlterAsync(new AlterOptions { DropColumns = ["k"] });

        var window = new ReadOptions { Within = "box:-100,0,0,0.5,9,200", SpatialColumns = ["y", "z", "w"] };
        Assert.False((await Table.DescribeAsync()).Settled);
        Assert.Equal(101, (await Batches.RowsAsync(await Table.ReadAsync(window))).Length);
    }

    [Fact]
    public async Task CopyOfABrokenTable_GetsTheDefaultLayout()
    {
        await LoadAsync(Keyed, new LayoutOptions { By = "hash:k", Count = 3 });
        await CommitAsync(restart: false, [Metadata(fields => fields.RemoveAt(2))]);
        var copy = _store.Store.GetTable("copy");

        await Table.TransformAsync(copy, new TransformOptions());

        Assert.True(await copy.DescribeAsync() is { Scheme: "none", Rows: 300, Warnings: [] });
    }

    [Fact]
    public async Task KeyThatIsPutBack_NeedsNoRepartition()
    {
        await LoadAsync(Keyed, new LayoutOptions { By = "hash:id", Count = 3 });
        await CommitAsync(restart: false, [Metadata(fields => fields.RemoveAt(0))]);
        Assert.Empty((await Table.DescribeAsync()).Partitions);

        await CommitAsync(restart: false, Actions(0, "metaData"));

        Assert.True(await Table.DescribeAsync() is { Settled: true, Partitions.Count: 3, Warnings: [] });
    }

    public async ValueTask DisposeAsync()
    {
        await _store.DisposeAsync();
        _inputs.Dispose();
    }

    private static void Swap(JsonArray fields, int x, int y) =>
        (fields[x], fields[y]) = (fields[y].DeepClone(), fields[x].DeepClone());

    private RowSource Input(string sql)
    {
        var file = _inputs[$"{Guid.NewGuid():N}.parquet"];
        Duck.Execute($"COPY ({sql}) TO {Duck.Quote(file)}");
        return InputFiles.Open(file);
    }

    private Task<AppendResult> LoadAsync(string sql, LayoutOptions layout) =>
        Table.LoadAsync(Input(sql), new LoadOptions { Table = new TableOptions { Layout = layout } });

    private string Entry(long version) => Path.Combine(Folder, "_delta_log", $"{version:D20}.json");

    private string[] Actions(long version, string kind) =>
        [.. File.ReadLines(Entry(version)).Where(line => JsonNode.Parse(line)[kind] is not null)];

    /// <summary>The first commit's metadata, with other columns.</summary>
    private string Metadata(Action<JsonArray> changeFields)
    {
        var action = JsonNode.Parse(Actions(0, "metaData")[0]);
        var schema = JsonNode.Parse((string)action["metaData"]["schemaString"]);
        changeFields(schema["fields"].AsArray());
        action["metaData"]["schemaString"] = schema.ToJsonString();
        return action.ToJsonString();
    }

    private async Task<IEnumerable<string>> RemoveAllAsync() =>
        (await Table.DescribeAsync())
            .Partitions.SelectMany(partition => partition.Files)
            .Select(path => $$$"""{"remove":{"path":"{{{path}}}","deletionTimestamp":1,"dataChange":true}}""");

    /// <summary>
    /// Commits as the other writer. An open store then applies the commit, and a new one replays the log.
    /// </summary>
    private async Task CommitAsync(bool restart, string[] actions)
    {
        var version = (await Table.DescribeAsync()).Version + 1;
        File.Move(_inputs.Write("entry", string.Join('\n', actions) + "\n"), Entry(version));
        if (restart)
        {
            await _store.RestartAsync();
        }
    }

    private async Task AssertReadsAsync(string sql, string where = null)
    {
        var file = _inputs[$"{Guid.NewGuid():N}.parquet"];
        await OutputFiles.WriteAsync(await Table.ReadAsync(new ReadOptions { Where = where }), file);
        Duck.AssertSameRows($"FROM ({sql}) WHERE {where ?? "true"}", $"FROM {Duck.Files(file)}");
    }

    private async Task AssertEachKeyIsFoundAsync()
    {
        for (var key = 0; key < 5; key++)
        {
            var rows = await Table.ReadAsync(new ReadOptions { Where = $"k = {key}" });
            Assert.Equal(60, (await Batches.RowsAsync(rows)).Length);
        }
    }

    private async Task AssertBrokenAsync(string sql, string by, string cause)
    {
        var description = await Table.DescribeAsync();
        var warning = Assert.Single(description.Warnings);
        Assert.All([by, cause, "repartition"], words => Assert.Contains(words, warning));
        Assert.Equal((300, 300), (description.Rows, description.PendingRows));

        await AssertReadsAsync(sql);
        await AssertReadsAsync(sql, where: "n = 3");
        Assert.Equal(7, (await Batches.RowsAsync(await Table.AggregateAsync(["n"], ["count"]))).Length);
        Assert.Equal(300, (await Batches.RowsAsync(await Table.JoinAsync(Table, ["id"]))).Length);
        Assert.Empty((await Table.VerifyAsync()).Problems);

        Func<Task>[] refused =
        [
            () => Table.AppendAsync(Input(sql)),
            () => Table.LoadAsync(Input(sql)),
            () => Table.CoalesceAsync(1),
            () => Table.SettleAsync(),
        ];
        foreach (var write in refused)
        {
            Assert.Equal(warning, (await Assert.ThrowsAsync<TableConflictException>(write)).Message);
        }

        Assert.Equal(description.Version, (await Table.DescribeAsync()).Version);
    }

    private async Task AssertMendedByAsync(LayoutOptions layout, string sql)
    {
        await Table.RepartitionAsync(layout);
        await _store.RestartAsync();

        var description = await Table.DescribeAsync();
        Assert.True(description.Settled);
        Assert.DoesNotContain(description.Warnings, warning => warning.Contains("no longer fits"));
        Assert.Empty((await Table.VerifyAsync()).Problems);
        await AssertReadsAsync(sql);
    }

    private sealed class OddKey : RowPartitioner
    {
        public override IReadOnlyList<string> Columns => ["k"];

        public override int Count => 2;

        public override string Identity => "odd";

        public override int Partition(PartitionKey key) => (int)key.GetInt64(0) % 2;
    }
}
