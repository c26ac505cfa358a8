namespace Orleans.Partitions.Server.Tests.Queries;

/// <summary>Filters on the fields of structs, and with LIKE, against DuckDB.</summary>
public sealed class FieldFilterTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private const string Rows = """
        SELECT range AS id, 'k' || (range // 500) || 'x' AS name, range % 3 AS "a.b", range % 5 AS "user.age",
            CASE WHEN hash(range, 1) % 7 > 0 THEN {
                'age': nullif(range // 20, 3),
                'score': [NULL, 'nan'::DOUBLE, 0.5, 2][1 + (hash(range, 2) % 4)::INT],
                'active': range % 2 = 0,
                'tags': [range],
                'home': CASE WHEN hash(range, 3) % 5 > 0
                    THEN {'city': 'c' || (range // 500), 'zip code': nullif(range % 9, 0)} END
            } END AS "user"
        FROM range(2000)
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Filters_MatchAsInDuckDb_AndSkipFiles()
    {
        var table = await LoadAsync(new() { By = "range:id", Bounds = ["499", "999", "1499"] });
        (string Filter, int Files)[] cases =
        [
            ("\"user\".age = 30", 1),
            ("60 <= \"user\".AGE", 2),
            ("\"user\".age IS NULL", 4),
            ("NOT \"user\".age IN (1, 2)", 4),
            ("\"user\".score > 100", 4),
            ("\"user\".active AND \"user\".tags IS NOT NULL", 4),
            ("\"user\".home IS NULL", 4),
            ("\"user\".home.city = 'c2' OR \"user\".age BETWEEN 0 AND 5", 2),
            ("\"user\".home.\"zip code\" IS NULL", 4),
            ("\"user\".home.\"zip code\" > 8", 0),
            ("\"user\".home.city LIKE '%3'", 1),
            ("\"user\".home.city NOT LIKE 'c1%'", 3),
            ("\"user.age\" = 4 AND \"a.b\" = 1", 4),
            ("name LIKE 'k2_'", 1),
        ];

        foreach (var (filter, files) in cases)
        {
            var options = new ReadOptions { Where = filter, Columns = ["id"] };
            var expected = Duck.Query($"SELECT id FROM ({Rows}) WHERE {filter} ORDER BY id");
            Assert.Equal(expected, await Batches.RowsAsync(await table.ReadAsync(options)));
            Assert.Equal((filter, files), (filter, (await table.FilesAsync(options)).Files.Count));
        }
    }

    [Fact]
    [Trait("Suite", "Long")]
    public async Task AnotherEngine_ReadsALogWithStatisticsOfFields()
    {
        var table = await LoadAsync(new() { By = "range:id", Count = 4 }, columns: "id, \"user\"");
        const string Sql = "\"user\".age BETWEEN 30 AND 60";
        Assert.Equal(
            Duck.Scalar<string>($"SELECT count(id)::VARCHAR FROM ({Rows}) WHERE {Sql}"),
            ClickHouse.Query(store.FolderOf(table), $"SELECT count(id) FROM {{table}} WHERE {Sql}")[0][0]
        );
    }

    [Theory]
    [InlineData("value:name")]
    [InlineData("range:name")]
    public async Task APatternInAParameter_SkipsCells(string by)
    {
        var table = await LoadAsync(
            new()
            {
                By = by,
                Band = new() { MaxRows = 600 },
            }
        );
        var options = new ReadOptions
        {
            Where = "name LIKE @name AND a.b >= 0",
            Parameters = new Dictionary<string, object> { ["name"] = "k1%" },
        };

        Assert.Equal("500", await CountAsync(table, options));
        Assert.Single((await table.FilesAsync(options)).Files);
    }

    [Fact]
    public async Task AMissingField_IsNamed()
    {
        var table = await LoadAsync(new());

        Assert.Contains("Did you mean 'city'?", await ErrorAsync("user.home.cty = 'x'"));
        Assert.Contains("Only a struct has fields", await ErrorAsync("user.tags.x = 1"));
        Assert.Contains("Name a field", await ErrorAsync("user.home = 1"));

        async Task<string> ErrorAsync(string filter) =>
            (await Assert.ThrowsAnyAsync<PartitionsException>(() => table.ReadAsync(new() { Where = filter }))).Message;
    }

    private static async Task<string> CountAsync(IPartitionTable table, QueryOptions options) =>
        (await Batches.RowsAsync(await table.AggregateAsync([], ["count"], options)))[0][0].ToString();

    private Task<IPartitionTable> LoadAsync(LayoutOptions layout, string columns = "*")
    {
        Duck.Execute($"COPY (SELECT {columns} FROM ({Rows})) TO {Duck.Quote(_folder["rows.parquet"])}");
        return store.LoadAsync(InputFiles.Open(_folder["rows.parquet"]), layout);
    }
}
