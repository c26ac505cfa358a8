using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Tests.Silos;
using Orleans.Partitions.Storage.Writing;

namespace Orleans.Partitions.Server.Tests.Upkeep;

public sealed class ColumnChangeTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private const string First = "SELECT i AS id, i * 10 AS a, -i AS b, {x: i, y: 'y' || i} AS s FROM range(40) t(i)";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    [Trait("Suite", "Long")]
    public async Task ChangedColumns_OutliveAppendsChangesAndRewrites_AndClickHouseReadsThem()
    {
        var layout = new LayoutOptions
        {
            By = "range:id",
            Bounds = ["20"],
            SortBy = ["a:desc"],
        };
        var table = await store.LoadAsync(Rows(First), layout);
        var added = await table.AlterAsync(new() { AddColumns = ["at:timestamp_ntz", "s.z:array<int>"] });
        Assert.Contains("protocol is reader 3 and writer 7", Assert.Single(added.Warnings));
        Assert.Contains("at", (await table.DescribeAsync()).Columns.Select(column => column.Name));

        var mapped = await table.AlterAsync(
            new()
            {
                RenameColumns = new Dictionary<string, string>
                {
                    ["id"] = "the key",
                    ["A"] = "b",
                    ["s.x"] = "y",
                },
                DropColumns = ["b", "s.y", "s.z", "at"],
                AddColumns = ["a:long"],
            }
        );
        Assert.Contains(mapped.Warnings, warning => warning.Contains("Column mapping is now on"));
        var description = await table.DescribeAsync();
        Assert.Equal(
            ("range:the key", "b:desc", 2),
            (description.Scheme, description.SortBy.Single(), description.Format)
        );
        Assert.True(description.Settled);

        const string Later = """SELECT 40 AS "the key", 400 AS b, {y: 40, w: 'w'} AS s, 7 AS a, [{n: 1}] AS list""";
        await table.AppendAsync(Rows(Later), new AppendOptions { MergeSchema = true });
        await table.UpsertAsync(Rows(Later), new UpsertOptions { On = ["b"] });
        await table.LoadAsync(Rows(Later), new LoadOptions { UpsertOn = ["the key"] });
        await table.DeleteAsync("b = 30");
        const string Expected = $$"""
            SELECT i, i * 10, {y: i, w: NULL::VARCHAR}, NULL::BIGINT, NULL::STRUCT(n INT)[] FROM range(40) t(i)
            WHERE i <> 3 UNION ALL {{Later}}
            """;
        await AssertBothReadAsync();
        await table.RepartitionAsync(new LayoutOptions { By = "hash:b", Count = 3 });
        await store.RestartAsync();
        table = store.Store.GetTable(table.Name);
        await AssertBothReadAsync();

        Assert.Empty((await table.VerifyAsync()).Problems);
        Assert.Single((await table.FilesAsync(new() { Where = "s.y >= 40" })).Files);
        Duck.AssertSameRows(First, await SqlAsync(table, new ReadOptions { Version = 0 }));
        var file = Duck.Quote((await table.FilesAsync()).Files[0]);
        var names = $"SELECT name FROM parquet_schema({file}) WHERE field_id IS NOT NULL";
        Assert.Equal(8, Duck.Query(names).Length);
        Duck.AssertSameRows("VALUES ('id'), ('a'), ('s'), ('x')", $"{names} AND name NOT LIKE 'col-%'");

        async Task AssertBothReadAsync()
        {
            Duck.AssertSameRows(Expected, await SqlAsync(table));

            // ClickHouse does not map the fields of a list's structs, in Spark's tables either.
            var copy = ClickHouse.CopyToParquet(store.FolderOf(table), _folder[$"{Guid.NewGuid()}.parquet"]);
            Duck.AssertSameRows(
                $"SELECT k, b, s, a FROM ({Expected}) t(k, b, s, a, list)",
                $"""SELECT "the key", b, s, a FROM {copy}"""
            );
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task WriteInFlight_KeepsEachValueInItsColumn(bool isLoad)
    {
        var table = await store.LoadAsync(
            Rows("SELECT 1 AS id, 2 AS a, 3 AS b, 4 AS c"),
            new() { By = "hash:id", Count = 2 }
        );
        var rows = HeldRows(
            out var hasBegun,
            out var mayEnd,
            ("id", new[] { 5 }),
            ("a", new[] { 6 }),
            ("b", new[] { 7 }),
            ("c", new[] { 8 })
        );
        var write = isLoad ? table.LoadAsync(rows) : table.AppendAsync(rows);
        await hasBegun;

        await table.AlterAsync(
            new()
            {
                RenameColumns = Swap("a", "b"),
                DropColumns = ["c"],
                AddColumns = ["c:int"],
            }
        );
        mayEnd.SetResult();
        await write;

        var sql = $"SELECT id, a, b, c FROM {await SqlAsync(table)}";
        Duck.AssertSameRows("VALUES (1, 3, 2, NULL::INT), (5, 7, 6, NULL)", sql);
    }

    [Fact]
    public async Task UpsertInFlight_IsRefused_SinceItsKeyHasAnotherName()
    {
        var table = await store.LoadAsync(RowSource.FromRecords([new Pair(1, 2)]), new() { By = "hash:A", Count = 2 });
        var rows = HeldRows(out var hasBegun, out var mayEnd, ("A", new[] { 2 }), ("B", new[] { 1 }));
        var write = table.LoadAsync(rows, new LoadOptions { UpsertOn = ["A"] });
        await hasBegun;

        await table.AlterAsync(new() { RenameColumns = Swap("A", "B") });
        mayEnd.SetResult();

        Assert.Contains("renamed", (await Assert.ThrowsAsync<TableConflictException>(() => write)).Message);
        Duck.AssertSameRows("SELECT 2, 1", $"SELECT A, B FROM {await SqlAsync(table)}");
    }

    [Fact]
    public async Task RewriteInFlight_KeepsEachValueInItsColumn()
    {
        var table = await store.LoadAsync(Rows("SELECT 1 AS a, 2 AS b, 3 AS c"), new() { By = "none" });
        await table.AlterAsync(new() { Settings = new() { Upkeep = "manual" } });
        var log = ((TableCatalog)store.Store.Backend.Catalog).Open(table.Name);
        var before = await log.RefreshAsync();
        var input = before.Snapshot.Files.Values.Single();
        await using var writer = await DataFileWriter.CreateAsync(log.Store, before.Schema, Codec.Snappy, default);
        await foreach (var batch in log.Rows(before, [input]).ReadAsync())
        {
            writer.Write(batch);
            batch.Dispose();
        }

        var output = await writer.CompleteAsync(input.Region, default) with { Added = input.Added };
        await table.AlterAsync(
            new()
            {
                RenameColumns = Swap("a", "b"),
                DropColumns = ["c"],
                AddColumns = ["c:int"],
            }
        );
        var grain = (await store.Store.Backend.GrainsAsync()).Table(before.Key);
        var result = await grain.CommitAsync(new MaintenanceChange("COMPACT", [input.Path], [output], Edit: null));

        Assert.Equal(ChangeOutcome.Committed, result.Outcome);
        Duck.AssertSameRows("SELECT 2, 1, NULL::INT", $"SELECT a, b, c FROM {await SqlAsync(table)}");
    }

    [Fact]
    [Trait("Suite", "Long")]
    public async Task MappedColumns_TravelBetweenSilosAndTheirClient()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 2);
        var table = await cluster.LoadAsync("t", Rows(First), new() { By = "hash:id", Count = 4 });

        await table.AlterAsync(
            new()
            {
                RenameColumns = Swap("a", "b"),
                DropColumns = ["s.y"],
                AddColumns = ["c:int"],
            }
        );
        await table.LoadAsync(Rows("SELECT 40 AS id, 400 AS b, -40 AS a, {x: 40} AS s, 1 AS c"));

        Duck.AssertSameRows(
            "SELECT i, i * 10, -i, {x: i}, if(i = 40, 1, NULL) FROM range(1, 41) t(i)",
            await SqlAsync(table, new ReadOptions { Where = "a < 0" })
        );
    }

    [Fact]
    public async Task AppendAfterASwap_GoesByTheNewNames_ThoughTheLastOneKnewTheOld()
    {
        var table = await store.LoadAsync(RowSource.FromRecords([new Pair(1, 2)]), new() { By = "none" });
        await table.AppendAsync(RowSource.FromRecords([new Pair(3, 4)]));

        await store.Store.GetTable(table.Name).AlterAsync(new() { RenameColumns = Swap("A", "B") });
        await table.AppendAsync(RowSource.FromRecords([new Pair(5, 6)]));

        Duck.AssertSameRows("VALUES (2, 1), (4, 3), (5, 6)", $"SELECT A, B FROM {await SqlAsync(table)}");
    }

    [Fact]
    public async Task NewColumnInFlight_NeverTakesTheIdOfAnother()
    {
        var table = await store.LoadAsync(Rows("SELECT 1 AS id"), new() { By = "none" });
        await table.AlterAsync(new() { RenameColumns = new Dictionary<string, string> { ["id"] = "k" } });
        var rows = HeldRows(out var hasBegun, out var mayEnd, ("k", new[] { 2 }), ("mine", new[] { 3 }));
        var write = table.AppendAsync(rows, new AppendOptions { MergeSchema = true });
        await hasBegun;

        await table.AlterAsync(new() { AddColumns = ["theirs:int"] });
        mayEnd.SetResult();

        // These rows cannot be read twice. Those that can are written again.
        await Assert.ThrowsAnyAsync<PartitionsException>(() => write);
        Duck.AssertSameRows("SELECT 1, NULL::INT", await SqlAsync(table));
    }

    [Fact]
    public async Task Expiry_FollowsARename_AndWhatTheTableNeedsCannotBeDropped()
    {
        var table = await store.LoadAsync(
            Rows("SELECT 1 AS id, DATE '2999-01-01' AS day, DATE '2999-01-01' AS due, 2 AS rank, {x: 1} AS s"),
            new()
            {
                By = "day:day",
                ThenBy = "hash:id",
                SortBy = ["rank"],
            }
        );
        await table.AlterAsync(new() { Settings = new() { Expire = "due:9d" } });
        await table.AlterAsync(
            new()
            {
                RenameColumns = new Dictionary<string, string>
                {
                    ["due"] = "till",
                    ["day"] = "d",
                    ["id"] = "a,b",
                },
            }
        );
        var renamed = await table.DescribeAsync();
        Assert.Equal(("day:d", "hash:\"a,b\"", "till:9d"), (renamed.Scheme, renamed.ThenBy, renamed.Settings.Expire));

        (AlterOptions Options, string Message)[] refused =
        [
            (new() { DropColumns = ["d"] }, "Repartition the table by another key"),
            (new() { DropColumns = ["a,b"] }, "Repartition the table by another key"),
            (new() { DropColumns = ["rank"] }, "another --sort-by"),
            (new() { DropColumns = ["till"] }, "--expire none"),
            (new() { DropColumns = ["s.x"] }, "Drop it whole"),
            (new() { DropColumns = ["rnak"] }, "Did you mean 'rank'"),
            (new() { AddColumns = ["RANK:int"] }, "two columns named"),
            (new() { AddColumns = ["x:money"] }, "'money' in --add-column is not a type"),
            (new() { RenameColumns = new Dictionary<string, string> { ["s"] = "till" } }, "two columns named"),
        ];
        foreach (var (options, message) in refused)
        {
            var error = await Assert.ThrowsAnyAsync<PartitionsException>(() => table.AlterAsync(options));
            Assert.Contains(message, error.Message);
        }

        var both = await table.AlterAsync(
            new()
            {
                DropColumns = ["till"],
                Settings = new() { Expire = "none" },
            }
        );
        Assert.Equal(renamed.Version + 1, both.Version);
    }

    [Fact]
    public async Task Alteration_SentTwice_ChangesNothingMore()
    {
        var table = await store.LoadAsync(Rows("SELECT 1 AS a, 2 AS b"), new() { By = "none" });
        var head = await store.Store.Backend.Catalog.FindAsync(table.Name, knownFormat: 2, default);
        var columns = ColumnAlterations.Of(new() { RenameColumns = Swap("a", "b") }, head);
        var change = new Alteration(new TableSettings(), LeastFormat: 1) { Columns = columns };
        var grain = (await store.Store.Backend.GrainsAsync()).Table(head.Key);

        Assert.Equal(ChangeOutcome.Committed, (await grain.CommitAsync(change)).Outcome);
        Assert.Equal(ChangeOutcome.Repeat, (await grain.CommitAsync(change)).Outcome);

        Duck.AssertSameRows("SELECT 2, 1", $"SELECT a, b FROM {await SqlAsync(table)}");
    }

    private static Dictionary<string, string> Swap(string one, string other) => new() { [one] = other, [other] = one };

    /// <summary>Rows whose reading does not end until the test says so.</summary>
    private static RowSource HeldRows(
        out Task hasBegun,
        out TaskCompletionSource mayEnd,
        params (string, object)[] columns
    )
    {
        var begun = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var end = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var batch = Batches.Of(columns);
        (hasBegun, mayEnd) = (begun.Task, end);
        return RowSource.From(batch.Schema, ReadAsync());

        async IAsyncEnumerable<RecordBatch> ReadAsync()
        {
            yield return batch;
            begun.SetResult();
            await end.Task;
        }
    }

    private RowSource Rows(string sql)
    {
        var file = _folder[$"{Guid.NewGuid()}.parquet"];
        Duck.Execute($"COPY ({sql}) TO {Duck.Quote(file)}");
        return InputFiles.Open(file);
    }

    private async Task<string> SqlAsync(IPartitionTable table, ReadOptions options = null)
    {
        var file = _folder[$"{Guid.NewGuid()}.parquet"];
        await OutputFiles.WriteAsync(await table.ReadAsync(options), file);
        return Duck.Files(file);
    }

    public sealed record Pair(int A, int B);
}
