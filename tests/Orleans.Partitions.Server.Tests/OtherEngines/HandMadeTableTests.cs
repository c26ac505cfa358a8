using System.Text.Json;
using System.Text.Json.Nodes;

namespace Orleans.Partitions.Server.Tests.OtherEngines;

/// <summary>
/// Parts of Delta's protocol that no published table has. DuckDB writes the files, and the log is written out here.
/// </summary>
public sealed class HandMadeTableTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private const string Legacy = """{"protocol":{"minReaderVersion":2,"minWriterVersion":5}}""";

    private readonly TempFolder _folder = new();
    private readonly IPartitionTable _table = store.NewTable();

    private string Folder => store.FolderOf(_table);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("boolean", "true", "false", "true")]
    [InlineData("byte", "-128", "5", "-128")]
    [InlineData("short", "-300", "5", "-300")]
    [InlineData("long", "9223372036854775807", "5", "9223372036854775807")]
    [InlineData("float", "1.5E10", "NaN", "15000000000")]
    [InlineData("double", "0.1", "-Infinity", "0.1")]
    [InlineData("decimal(12,10)", "1E-10", "0E-10", "0.0000000001")]
    [InlineData("string", " null ", "__HIVE_DEFAULT_PARTITION__", "' null '")]
    [InlineData("binary", "0x\u0001é", "b", null)]
    [InlineData("date", "0001-01-01", "9999-12-31", "'0001-01-01'")]
    [InlineData("timestamp", "2024-02-29T23:00:00.000001-01:00", "2024-02-29 23:00:00", "'2024-03-01 00:00:00.000001'")]
    [InlineData("timestamp_ntz", "1969-12-31 23:59:59.5", "2024-01-01 00:00:00", "'1969-12-31 23:59:59.5'")]
    public async Task PartitionColumn_OfEachType_ComesFromTheLog(
        string type,
        string first,
        string second,
        string literal
    )
    {
        string[] texts = [first, second, "", null];
        Commit(
            0,
            [
                Legacy,
                Metadata([Field("p", type), Field("id", "integer")], partitionColumns: ["p"]),
                .. texts.Select(
                    (text, id) =>
                        Add($"p=a b%{id}/f.parquet", $"SELECT {id} AS id, 'stale' AS p", new() { ["p"] = text })
                ),
            ]
        );
        var sqlType = type switch
        {
            "byte" => "tinyint",
            "timestamp" => "timestamptz",
            "timestamp_ntz" => "timestamp",
            _ => type,
        };

        await AssertRowsAsync($"VALUES ({Value(first)}, 0), ({Value(second)}, 1), (NULL, 2), (NULL, 3)");
        Assert.Equal(2, (await _table.FilesAsync(new() { Where = "p IS NULL" })).Files.Count);
        if (literal is not null)
        {
            var kept = await _table.FilesAsync(new() { Where = $"p = {literal}" });
            Assert.Contains(Path.Join(Folder, "p=a b%0/f.parquet"), kept.Files);
            Assert.Equal(second == "NaN" ? 2 : 1, kept.Files.Count);
            await AssertRowsAsync($"VALUES ({Value(first)}, 0)", $"p = {literal}");
        }

        string Value(string text) =>
            type == "binary" ? $"encode({Duck.Quote(text)})" : $"{Duck.Quote(text)}::{sqlType}";
    }

    [Fact]
    public async Task MappingById_FindsFieldsByTheirIds_WhateverTheirNames()
    {
        var person = Struct(Field("name", "string", 3, "c3"), Field("age", "long", 5, "c5"));
        var people = new JsonObject
        {
            ["type"] = "array",
            ["elementType"] = person,
            ["containsNull"] = true,
        };
        const string Rows = "SELECT 7 AS c1, 1 AS other, [{c5: 'dropped', n: 'Ann'}] AS list";
        const string Ids = "FIELD_IDS {c1: 9, other: 1, list: {__duckdb_field_id: 2, element: {c5: 4, n: 3}}}";
        Commit(
            0,
            [
                Legacy,
                Metadata([Field("id", "long", 1, "c1"), Field("people", people, 2, "c2")], mapping: "id"),
                Add("a.parquet", Rows, options: Ids),
            ]
        );

        await AssertRowsAsync("SELECT 1, [{name: 'Ann', age: NULL::BIGINT}]");
        await AssertRowsAsync("SELECT 1, [{name: 'Ann', age: NULL::BIGINT}]", "id < 5");

        // What we write must have the ids too, or it could not be read back.
        await _table.AdoptAsync();
        await _table.AlterAsync(
            new()
            {
                AddColumns = ["n:long"],
                Settings = new() { Upkeep = "manual" },
            }
        );
        await _table.AppendAsync(RowSource.From(Batches.Of(("id", new[] { 2L }), ("n", new[] { 3L }))));
        await _table.SettleAsync();
        await AssertRowsAsync("VALUES (1, [{name: 'Ann', age: NULL::BIGINT}], NULL), (2, NULL, 3)");

        Commit((int)(await _table.DescribeAsync()).Version + 1, [Add("b.parquet", "SELECT 2 AS c1")]);
        var error = await Assert.ThrowsAsync<TableDamagedException>(() => AssertRowsAsync("SELECT 1"));
        Assert.Contains("no field ids", error.Message);
    }

    [Fact]
    public async Task VoidColumnsAreNull_AndAWidenedFloatKeepsItsLeastValue()
    {
        var widened = Field("x", "double");
        widened["metadata"]["delta.typeChanges"] = JsonNode.Parse("""[{"fromType":"float","toType":"double"}]""");
        var add = JsonNode.Parse(Add("a.parquet", "SELECT 0.7::FLOAT AS x, {a: 1} AS s"));
        add["add"]["stats"] = """{"numRecords":1,"minValues":{"x":0.7},"maxValues":{"x":0.7}}""";
        var record = Struct(Field("a", "integer"), Field("b", "void"));
        Commit(0, [Legacy, Metadata([widened, Field("nothing", "void"), Field("s", record)]), add.ToJsonString()]);

        await AssertRowsAsync("SELECT 0.7::FLOAT::DOUBLE, NULL, {a: 1, b: NULL::VARCHAR}", "x < 0.69999999");
        Assert.Equal("void", (await _table.DescribeAsync()).Columns[1].Type);

        await _table.AdoptAsync();
        await _table.AppendAsync(await _table.ReadAsync());
        await _table.SettleAsync();
        var stored = Duck.Files((await _table.FilesAsync()).Files.Single());
        Duck.AssertSameRows("SELECT 0.7::FLOAT::DOUBLE, {a: 1} FROM range(2)", stored);
        var text = RowSource.From(Batches.Of(("nothing", new[] { "something" })));
        Assert.Contains(
            "void",
            (await Assert.ThrowsAsync<InvalidInputException>(() => _table.AppendAsync(text))).Message
        );
    }

    [Theory]
    [InlineData("checkpoint.parquet")]
    [InlineData("checkpoint.3a0d65cd-4056-49b8-937b-95f9e3ee90e5.parquet")]
    public async Task V2CheckpointInParquet_NeedsEverySidecar(string name)
    {
        const string Protocol =
            """{"protocol":{"minReaderVersion":3,"minWriterVersion":7,"""
            + """ "readerFeatures":["v2Checkpoint"],"writerFeatures":["v2Checkpoint"]}}""";
        ToParquet("_sidecars/s 1.parquet", [Add("a.parquet", "SELECT 1 AS id")]);
        ToParquet("_sidecars/s2.parquet", [Add("b.parquet", "SELECT 2 AS id")]);
        ToParquet(
            $"{5:D20}.{name}",
            [
                Protocol,
                Metadata([Field("id", "integer")]),
                """{"checkpointMetadata":{"version":5}}""",
                """{"sidecar":{"path":"s%201.parquet"}}""",
                """{"sidecar":{"path":"file:/elsewhere/_delta_log/_sidecars/s2.parquet"}}""",
            ]
        );
        Commit(6, [Add("c.parquet", "SELECT 3 AS id")]);

        await AssertRowsAsync("VALUES (1), (2), (3)");

        File.Delete(Path.Join(Folder, "_delta_log/_sidecars/s2.parquet"));
        var error = Assert.Throws<TableDamagedException>(() => InputFiles.Open(Folder));
        Assert.Contains("s2.parquet is missing", error.Message);
    }

    [Fact]
    public async Task WhatCannotBeRead_IsRefusedByName()
    {
        Commit(0, [Legacy, Metadata([Field("id", "integer")]), Add("a.parquet", "SELECT 1 AS id")]);
        File.Delete(Path.Join(Folder, "a.parquet"));
        Assert.Contains("a.parquet is missing", await RefusalAsync());

        Commit(1, [Metadata([Field("id", "integer"), Field("payload", "variant")])]);
        Assert.Matches("'variant'.*'payload'", await RefusalAsync());

        async Task<string> RefusalAsync() =>
            (await Assert.ThrowsAsync<UnsupportedTableException>(() => _table.DescribeAsync())).Message;
    }

    private static JsonObject Field(string name, JsonNode type, int? id = null, string physicalName = null) =>
        new()
        {
            ["name"] = name,
            ["type"] = type,
            ["nullable"] = true,
            ["metadata"] = id is null
                ? new JsonObject()
                : new JsonObject
                {
                    ["delta.columnMapping.id"] = id,
                    ["delta.columnMapping.physicalName"] = physicalName,
                },
        };

    private static JsonObject Struct(params JsonNode[] fields) =>
        new() { ["type"] = "struct", ["fields"] = new JsonArray(fields) };

    private static string Metadata(JsonNode[] fields, string[] partitionColumns = null, string mapping = "none") =>
        JsonSerializer.Serialize(
            new
            {
                metaData = new
                {
                    id = "table",
                    schemaString = Struct(fields).ToJsonString(),
                    partitionColumns = partitionColumns ?? [],
                    configuration = new Dictionary<string, string> { ["delta.columnMapping.mode"] = mapping },
                },
            }
        );

    /// <summary>Writes a data file, and gives the action that adds it, with no statistics.</summary>
    private string Add(
        string name,
        string rows,
        Dictionary<string, string> partitionValues = null,
        string options = "FORMAT parquet"
    )
    {
        var file = Path.Join(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(file));
        Duck.Execute($"COPY ({rows}) TO {Duck.Quote(file)} ({options})");
        var path = string.Join('/', name.Split('/').Select(Uri.EscapeDataString));
        return JsonSerializer.Serialize(
            new
            {
                add = new
                {
                    path,
                    size = new FileInfo(file).Length,
                    partitionValues,
                },
            }
        );
    }

    private void Commit(int version, string[] actions)
    {
        Directory.CreateDirectory(Path.Join(Folder, "_delta_log"));
        File.WriteAllLines(Path.Join(Folder, $"_delta_log/{version:D20}.json"), actions);
    }

    private void ToParquet(string name, string[] actions)
    {
        const string Columns = """
            {add: 'STRUCT(path VARCHAR, size BIGINT)',
             sidecar: 'STRUCT(path VARCHAR)',
             checkpointMetadata: 'STRUCT(version BIGINT)',
             protocol: 'STRUCT(minReaderVersion INT, minWriterVersion INT,
                               readerFeatures VARCHAR[], writerFeatures VARCHAR[])',
             metaData: 'STRUCT(id VARCHAR, schemaString VARCHAR, configuration MAP(VARCHAR, VARCHAR))'}
            """;
        var file = Path.Join(Folder, "_delta_log", name);
        Directory.CreateDirectory(Path.GetDirectoryName(file));
        File.WriteAllLines(_folder["actions.json"], actions);
        Duck.Execute(
            $"COPY (FROM read_json({Duck.Quote(_folder["actions.json"])}, columns = {Columns})) TO {Duck.Quote(file)}"
        );
    }

    private async Task AssertRowsAsync(string expected, string filter = null)
    {
        var file = _folder[$"{Guid.NewGuid()}.parquet"];
        await OutputFiles.WriteAsync(await _table.ReadAsync(new ReadOptions { Where = filter }), file);
        Duck.AssertSameRows(expected, Duck.Files(file));
    }
}
