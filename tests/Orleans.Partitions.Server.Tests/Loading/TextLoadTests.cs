namespace Orleans.Partitions.Server.Tests.Loading;

/// <summary>CSV and JSON files, from the input to what other engines read in the table.</summary>
public sealed class TextLoadTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private static readonly SizeBand Band = new() { MinRows = 25, MaxRows = 100 };

    private readonly TempFolder _inputs = new();
    private int _files;

    public void Dispose() => _inputs.Dispose();

    [Fact]
    public async Task ZipCodes_KeepTheirZeros()
    {
        var table = await store.LoadAsync(
            InputFiles.Open(Vega.Path("zipcodes.csv")),
            new() { By = "range:zip_code", Count = 4 }
        );

        Assert.Equal("00501", Duck.Scalar<string>($"SELECT min(zip_code) FROM {await store.SqlAsync(table)}"));
        Duck.AssertSameRows(Duck.Quote(Vega.Path("zipcodes.csv")), await store.SqlAsync(table));
    }

    [Fact]
    public async Task HeadersWithSpacesAndDollars_ReadEqualInClickHouse()
    {
        var input = Duck.Quote(Vega.Path("birdstrikes.csv"));
        var table = await store.LoadAsync(
            InputFiles.Open(Vega.Path("birdstrikes.csv")),
            new() { By = "value:Origin State" }
        );

        var read = ClickHouse.CopyToParquet(store.FolderOf(table), _inputs["clickhouse.parquet"]);

        Assert.Equal(
            Duck.Query($"SELECT column_name FROM (DESCRIBE FROM {input})"),
            Duck.Query($"SELECT column_name FROM (DESCRIBE FROM {read})")
        );
        Duck.AssertSameRows(input, read);
    }

    [Theory]
    [InlineData("csv", "id,k\n1,007\n2,07\n3,7\n", new[] { "007", "07", "7" })]
    [InlineData(
        "jsonl",
        """{"id":1,"k":null} {"id":2,"k":""} {"id":3,"k":" "} {"id":4,"k":"NULL"} """
            + """{"id":5,"k":"__HIVE_DEFAULT_PARTITION__"}""",
        new[] { null, "", " ", "NULL", "__HIVE_DEFAULT_PARTITION__" }
    )]
    public async Task KeysThatLookAlike_GetAPartitionEach(string extension, string text, string?[] keys)
    {
        var table = await store.LoadAsync(Input(text, extension), new() { By = "value:k" });

        var partitions = (await table.DescribeAsync()).Partitions;
        Assert.Equal(
            keys,
            partitions.Select(partition => Duck.Scalar<string>($"SELECT k FROM {store.Sql(table, partition.Files)}"))
        );
    }

    [Fact]
    public async Task ColumnOfNulls_IsAString_AndANewOneIsNeverDropped()
    {
        const string Third = """{"id":3,"n":"y","extra":1}""";
        var table = await store.LoadAsync(
            Input("""{"id":1,"n":null}""", "jsonl"),
            new() { By = "range:id", Band = Band }
        );
        await table.LoadAsync(Input("""{"id":2,"n":"x"}""", "jsonl"));

        Assert.Contains(
            "'extra'",
            (await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(Input(Third, "jsonl")))).Message
        );
        await table.LoadAsync(Input(Third, "jsonl"), new() { MergeSchema = true });
        await table.SettleAsync();

        Duck.AssertSameRows("VALUES (1, NULL, NULL), (2, 'x', NULL), (3, 'y', 1)", await store.SqlAsync(table));
    }

    [Fact]
    public async Task TimesWithAndWithoutAZone_SurviveASplit()
    {
        const string Time = "1969-12-31T23:59:59.999999";
        var table = await store.LoadAsync(Rows(0), new() { By = "range:id", Band = Band });
        await table.LoadAsync(Rows(80));
        await table.SettleAsync();

        var rows = await store.SqlAsync(table);
        Assert.InRange((await table.DescribeAsync()).Partitions.Count, 2, 6);
        Duck.AssertSameRows(
            "SELECT i, -1, 'TIMESTAMP WITH TIME ZONE', -1, 'TIMESTAMP' FROM range(160) t(i)",
            $"SELECT id, epoch_us(zoned), typeof(zoned), epoch_us(plain), typeof(plain) FROM {rows}"
        );

        RowSource Rows(int first) => Input("id,zoned,plain\n" + Lines(80, row => $"{first + row},{Time}Z,{Time}"));
    }

    [Fact]
    public async Task Nanoseconds_AreStoredOnlyIfExact_OrWhenAskedToTruncate()
    {
        const string Inexact = "id,t\n2,1970-01-01 00:00:00.000002999\n";
        var table = await store.LoadAsync(Input("id,t\n1,1970-01-01 00:00:00.000001000\n"), new());

        Assert.Matches(
            "'t'.*--truncate-nanos",
            (await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(Input(Inexact)))).Message
        );
        await table.LoadAsync(Input(Inexact, options: new() { TruncateNanoseconds = true }));

        Duck.AssertSameRows("VALUES (1, 1), (2, 2)", $"SELECT id, epoch_us(t) FROM {await store.SqlAsync(table)}");
    }

    [Fact]
    public async Task LateValue_WidensAFirstLoad_AndRefusesAnAppendWhole()
    {
        var text = "id,n\n" + Lines(300_000, row => $"{row},{row % 7}") + "300000,0.5\n";

        var widened = await store.LoadAsync(Input(text), new() { By = "range:n", Count = 3 });
        var narrow = await store.LoadAsync(Input("id,n\n1,1\n"), new());
        var error = await Assert.ThrowsAsync<InvalidInputException>(() => narrow.LoadAsync(Input(text)));

        Duck.AssertSameRows(
            "SELECT i, if(i = 300000, 0.5, i % 7) FROM range(300001) t(i)",
            await store.SqlAsync(widened)
        );
        Assert.Contains("3.csv, line 300002: Column 'n'", error.Message);
        Assert.Equal(1, (await narrow.DescribeAsync()).Rows);
    }

    [Fact]
    public async Task LateKey_IsMergedIntoTheTable()
    {
        var table = await store.LoadAsync(Input("id\n1\n"), new());

        await table.LoadAsync(
            Input(Lines(200_000, _ => """{"id":2}""") + """{"id":3,"late":[true]}""", "jsonl"),
            new() { MergeSchema = true }
        );

        var description = await table.DescribeAsync();
        Assert.Equal((200_002, "array<boolean>"), (description.Rows, description.Columns[1].Type));
    }

    [Fact]
    public async Task BadRows_AreSetAside_AndTheRestLoaded()
    {
        var notices = new List<string>();
        var options = new InputOptions
        {
            Schema = "n:integer",
            RejectTo = _inputs["bad.csv"],
            Notice = notices.Add,
        };

        var table = await store.LoadAsync(
            Input("id,n\n1,10\n2,x\n3\n4,40\n", options: options),
            new() { By = "range:id", Count = 2 }
        );

        Duck.AssertSameRows("VALUES (1, 10), (4, 40)", await store.SqlAsync(table));
        Duck.AssertSameRows("VALUES (3), (4)", $"SELECT line FROM {Duck.Quote(_inputs["bad.csv"])}");
        Assert.Contains(notices, notice => notice.StartsWith("Rejected 2 rows", StringComparison.Ordinal));
    }

    private static string Lines(int count, Func<int, string> line) =>
        string.Concat(Enumerable.Range(0, count).Select(row => line(row) + "\n"));

    private RowSource Input(string text, string extension = "csv", InputOptions options = null) =>
        InputFiles.Open(_inputs.Write($"{++_files}.{extension}", text), options);
}
