namespace Orleans.Partitions.Server.Tests.Files;

/// <summary>The structs of a table gain fields under <see cref="AppendOptions.MergeSchema"/>.</summary>
public sealed class NestedFieldTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private const string OldRow = """
        SELECT 1::BIGINT id, {'a': 1::BIGINT, 'q': {'x': 'old'}} p, [{'a': 1::BIGINT}] l, MAP {'k': {'a': 1::BIGINT}} m
        """;

    // The new fields come first here, and must still go last in the table.
    private const string NewRow = """
        SELECT 2::BIGINT id, {'b': 3::BIGINT, 'a': 2::BIGINT, 'q': {'y': [true], 'x': 'new'}} p,
            [{'b': 'in list', 'a': 2::BIGINT}] l, MAP {'k': {'b': 'in map', 'a': 2::BIGINT}} m
        """;

    private const string Leaves = "id, p.a, p.b, p.q.x, p.q.y[1], l[1].a, l[1].b, m['k'].a, m['k'].b";

    private const string BothRows = """
        VALUES (1, 1, NULL, 'old', NULL, 1, NULL, 1, NULL), (2, 2, 3, 'new', true, 2, 'in list', 2, 'in map')
        """;

    private static readonly LoadOptions Merge = new() { MergeSchema = true };

    private readonly TempFolder _inputs = new();

    public void Dispose() => _inputs.Dispose();

    [Fact]
    public async Task NewFieldInJson_IsRefusedWithTheFlagThatAddsIt()
    {
        var table = await store.LoadAsync(Json("""{"p":{"a":1}}"""), new());
        var later = Json("""{"p":{"a":2,"b":3}}""");

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(later));
        await table.LoadAsync(later, Merge);

        Assert.Matches("no field .b.*--merge-schema", refusal.Message);
        Duck.AssertSameRows("VALUES (1, NULL), (2, 3)", $"SELECT p.a, p.b FROM {await ReadAsync(table)}");
    }

    [Theory]
    [InlineData("json")]
    [InlineData("parquet")]
    [InlineData("arrow")]
    [InlineData("batches")]
    [InlineData("records")]
    public async Task NewFieldsAtAnyDepth_AreNullInOlderRows(string input)
    {
        var table = await store.LoadAsync(Parquet(OldRow), new());
        var later = await NewRowAsync(input);

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(later));
        await table.LoadAsync(later, Merge);

        Assert.Contains("--merge-schema", refusal.Message);
        Assert.Equal(
            [
                "long",
                "struct<a:long,q:struct<x:string,y:array<boolean>>,b:long>",
                "array<struct<a:long,b:string>>",
                "map<string,struct<a:long,b:string>>",
            ],
            (await table.DescribeAsync()).Columns.Select(column => column.Type.ToLowerInvariant())
        );
        Duck.AssertSameRows(BothRows, $"SELECT {Leaves} FROM {await ReadAsync(table)}");
    }

    [Fact]
    public async Task TableWithFilesOfBothShapes_FiltersCompactsAndIsReadByClickHouse()
    {
        // Each row has a partition of its own, so the older file stays as it was written.
        var layout = new LayoutOptions { By = "value:id" };
        var table = await store.LoadAsync(Parquet(OldRow), layout);
        await table.LoadAsync(Parquet(NewRow), Merge);
        Assert.Equal(2, (await table.DescribeAsync()).Partitions.Sum(partition => partition.Files.Count));

        var theirs = ClickHouse.CopyToParquet(store.FolderOf(table), _inputs["clickhouse.parquet"]);
        Duck.AssertSameRows(BothRows, $"SELECT {Leaves} FROM {theirs}");
        Duck.AssertSameRows(
            $"SELECT * FROM ({BothRows}) LIMIT 1",
            $"SELECT {Leaves} FROM {await ReadAsync(table, "id < 2 and p is not null")}"
        );

        await table.RepartitionAsync(new LayoutOptions { By = "hash:id", Count = 1 });
        await table.SettleAsync();
        Assert.Single((await table.DescribeAsync()).Partitions.SelectMany(partition => partition.Files));
        Duck.AssertSameRows(BothRows, $"SELECT {Leaves} FROM {await store.SqlAsync(table)}");
        Assert.Empty((await table.VerifyAsync()).Problems);
    }

    [Fact]
    public async Task FieldThatFirstAppearsLate_IsAdded()
    {
        const int Rows = 30_000;
        var table = await store.LoadAsync(Json("""{"p":{"a":1}}"""), new());
        var lines = Enumerable.Repeat("""{"p":{"a":2}}""", Rows).Append("""{"p":{"a":3,"b":4}}""");

        await table.LoadAsync(Json(string.Join('\n', lines)), Merge);

        Duck.AssertSameRows($"VALUES ({Rows + 2}, 4)", $"SELECT count(*), sum(p.b) FROM {await ReadAsync(table)}");
    }

    [Fact]
    public async Task WritersThatAddDifferentFieldsAtOnce_AllKeepTheirs()
    {
        var table = await store.LoadAsync(Json("""{"p":{"a":1}}"""), new());
        string[] fields = ["b", "c", "d"];

        await Task.WhenAll(fields.Select(field => table.AppendAsync(Json($$$"""{"p":{"{{{field}}}":7}}"""), Merge)));
        await table.AppendAsync(Json("""{"p":{"a":2}}"""));

        Duck.AssertSameRows(
            "VALUES (5, 3, 7, 7, 7)",
            $"SELECT count(*), sum(p.a), sum(p.b), sum(p.c), sum(p.d) FROM {await ReadAsync(table)}"
        );
    }

    [Fact]
    public async Task WriterThatAddsAFieldWhichAnotherHasJustAddedAsAnotherType_IsRefused()
    {
        var table = await store.LoadAsync(Json("""{"p":{"a":1}}"""), new());

        await Assert.ThrowsAsync<TableConflictException>(() =>
            table.AppendAsync(RowSource.FromRecords(AfterAnotherWriter(new { p = new { b = "text" } })), Merge)
        );

        Duck.AssertSameRows("VALUES (1, NULL), (NULL, 7)", $"SELECT p.a, p.b FROM {await ReadAsync(table)}");

        // An append reads its rows only after it has looked at the table's schema.
        async IAsyncEnumerable<T> AfterAnotherWriter<T>(T row)
        {
            await table.AppendAsync(Json("""{"p":{"b":7}}"""), Merge);
            yield return row;
        }
    }

    [Fact]
    public async Task DeclaredStruct_GivesANewFieldItsType()
    {
        var table = await store.LoadAsync(Json("""{"p":{"a":1}}"""), new());
        var path = _inputs.Write("later.jsonl", """{"p":{"a":2,"b":3}}""");

        await table.LoadAsync(InputFiles.Open(path, new() { Schema = "p:struct<b:double>" }), Merge);

        Assert.Equal("struct<a:long,b:double>", (await table.DescribeAsync()).Columns.Single().Type);
        Duck.AssertSameRows("VALUES (1, NULL), (2, 3)", $"SELECT p.a, p.b FROM {await ReadAsync(table)}");
    }

    [Fact]
    public async Task SparseObjects_AddTheirFieldsToAStruct()
    {
        const int Keys = 300;
        var table = await store.LoadAsync(Json("""{"p":{"a":1}}"""), new());
        var lines = Enumerable.Range(0, 10 * Keys).Select(row => $$$"""{"p":{"k{{{row % Keys}}}":1}}""");

        await table.LoadAsync(Json(string.Join('\n', lines)), Merge);

        Duck.AssertSameRows("VALUES (1, 10)", $"SELECT sum(p.a), sum(p.k7) FROM {await ReadAsync(table)}");
    }

    [Fact]
    public async Task ThousandsOfSparseFields_AreRefused_AndLoadAsAMapUnderANewName()
    {
        var table = await store.LoadAsync(Json("""{"p":{"a":1}}"""), new());

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(Sparse("p"), Merge));
        await table.LoadAsync(Sparse("q"), Merge);

        Assert.Contains("Give it a new name", refusal.Message);
        Assert.StartsWith("map<", (await table.DescribeAsync()).Columns[^1].Type);

        RowSource Sparse(string column)
        {
            var lines = Enumerable
                .Range(0, 7000)
                .Select(row => $"{{'{column}':{{'k{row % 900}':{{'f{row % 7}':1}}}}}}");
            return Json(string.Join('\n', lines).Replace('\'', '"'));
        }
    }

    [Fact]
    public async Task FieldOfAnotherType_IsRefusedByItsPath()
    {
        var table = await store.LoadAsync(Parquet(OldRow), new());

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() =>
            table.LoadAsync(Parquet("SELECT [{'a': 'text', 'b': 1}] l"), Merge)
        );

        Assert.Contains("'l[].a' is long in the table but string in the input", refusal.Message);
    }

    private RowSource Json(string text) => InputFiles.Open(_inputs.Write($"{Guid.NewGuid():N}.jsonl", text));

    private RowSource Parquet(string query) => InputFiles.Open(Copy(query, "parquet"));

    private string Copy(string query, string format)
    {
        var path = _inputs[$"{Guid.NewGuid():N}.{format}"];
        Duck.Execute($"COPY ({query}) TO {Duck.Quote(path)} (FORMAT {format})");
        return path;
    }

    private async Task<RowSource> NewRowAsync(string input)
    {
        switch (input)
        {
            case "arrow":
                await OutputFiles.WriteAsync(Parquet(NewRow), _inputs["new.arrow"]);
                return InputFiles.Open(_inputs["new.arrow"]);
            case "batches":
                return RowSource.From(await Parquet(NewRow).ReadAsync().SingleAsync());
            case "records":
                var row = new
                {
                    id = 2L,
                    p = new
                    {
                        b = 3L,
                        a = 2L,
                        q = new { y = new List<bool> { true }, x = "new" },
                    },
                    l = new[] { new Item("in list", 2) },
                    m = new Dictionary<string, Item> { ["k"] = new("in map", 2) },
                };
                return RowSource.FromRecords([row]);
            default:
                return InputFiles.Open(Copy(NewRow, input));
        }
    }

    private async Task<string> ReadAsync(IPartitionTable table, string where = null)
    {
        var path = _inputs[$"{Guid.NewGuid():N}.parquet"];
        await OutputFiles.WriteAsync(await table.ReadAsync(new ReadOptions { Where = where }), path);
        return Duck.Files(path);
    }

    private sealed record Item(string B, long A);
}
