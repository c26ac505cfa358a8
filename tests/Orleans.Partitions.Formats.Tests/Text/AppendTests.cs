using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Text read into a table's types, and what becomes of rows that do not fit.</summary>
public sealed class AppendTests : TextTest
{
    [Fact]
    public async Task Columns_MatchByName_AndTakeTheTablesTypes()
    {
        var loaded = await AppendAsync(
            "id:integer zip:string day:string total:decimal(9,2) note:string",
            "Total ,DAY,zip,id\n1.5,01/02/2024,10001,12.0\n"
        );

        Assert.Equal(
            ("id:integer zip:string day:string total:decimal(9,2) note:string", "12|10001|01/02/2024|1.50|∅"),
            (loaded.Columns, loaded.Text)
        );
    }

    [Theory]
    [InlineData("long", "2.5")]
    [InlineData("long", "007")]
    [InlineData("integer", "2147483648")]
    [InlineData("double", "9007199254740993")]
    [InlineData("float", "16777217")]
    [InlineData("boolean", "maybe")]
    [InlineData("date", "2024-01-31 08:00:00")]
    [InlineData("timestamp", "2024-01-31 08:00:00")]
    [InlineData("timestamp_ntz", "2024-01-31T08:00:00Z")]
    [InlineData("timestamp_ntz", "2024-01-31T08:00:00.0000001")]
    public async Task ValueThatWouldChange_IsRefused(string type, string value) =>
        Assert.Contains(
            $"line 2: Column 'v' is of type {type}, which cannot hold '{value}'",
            await RefusalAsync(() => AppendAsync($"v:{type}", $"v\n{value}\n"))
        );

    [Fact]
    public async Task LateBadValue_NamesFileLineAndColumn_CountingBlankLinesAndQuotedBreaks()
    {
        var text = $"Title\r\n\r\nid,note\r\n{Repeat(ManyRows, row => $"{row},\"a\nb\"")}\nsix,x\n";

        Assert.Contains(
            $"rows1.csv, line {(2 * ManyRows) + 5}: Column 'id'",
            await RefusalAsync(() => AppendAsync("id:long note:string", text))
        );
    }

    [Fact]
    public async Task LateDecimalComma_IsStillFound()
    {
        var loaded = await AppendAsync("id:long v:double", $"id;v\n{Repeat(50_000, _ => "1;2")}2;2,5\n");

        Assert.Equal("2|2.5", loaded.Rows[^1]);
    }

    [Fact]
    public async Task NewColumn_IsRefusedByName_OrMerged()
    {
        var first = await JsonAsync("""{"id":1,"n":null}""");
        const string Third = """{"id":3,"n":"y","extra":1}""";

        Assert.Equal("id:long n:string", first.Columns);
        Assert.Equal("2|x", (await AppendAsync(first.Columns, """{"id":2,"n":"x"}""", "jsonl")).Text);
        Assert.Matches("'extra'.*--merge-schema", await RefusalAsync(() => AppendAsync(first.Columns, Third, "jsonl")));
        Assert.Matches(
            "'extra'.*--merge-schema",
            await RefusalAsync(() => AppendAsync(first.Columns, Repeat(20_000, _ => """{"id":2}""") + Third, "jsonl"))
        );
        Assert.Matches(
            "'extra'.*--merge-schema",
            await RefusalAsync(() => AppendAsync(first.Columns, "id,extra\n1,\n"))
        );
        Assert.Equal(
            "id:long n:string extra:long",
            (await AppendAsync(first.Columns, Third, "jsonl", merge: true)).Columns
        );
    }

    [Fact]
    public async Task FileWithoutHeader_MatchesByPosition_OnlyWhenToldSo()
    {
        Assert.Contains("Pass --no-header", await RefusalAsync(() => AppendAsync("id:long name:string", "1,x\n")));
        Assert.Equal(
            "1|x",
            (await AppendAsync("id:long name:string", "1,x\n", options: With(new() { Header = false }))).Text
        );
    }

    [Theory]
    [InlineData("a,b\n1,2\n3\n", "line 3: The row '3' has 1 field.*--pad-rows")]
    [InlineData("a,b\n1,2\n3,4,5\n6,7\n", "line 3: The row '3,4,5' has 3 fields")]
    [InlineData("a,b\r1,2\r3,4,5\r6,7\r", "line 3: The row '3,4,5' has 3 fields")]
    [InlineData("a,b\n1,\"x \"y\" z\"\n", "line 2: A field goes on after its closing quote")]
    [InlineData("a,b\n1,2\n3,\"x\n4,y\n", "line 3: The row has a quote that is never closed")]
    [InlineData("\"a,b\n1,2\n", "first row has a quote that is never closed")]
    [InlineData("\n\n", "is empty")]
    public async Task MalformedFile_IsRefused(string text, string message) =>
        Assert.Matches(message, await RefusalAsync(() => CsvAsync(text)));

    [Theory]
    [InlineData("csv", "id,n\n1,10\n2,x\n3\n4,40\n5,5,5\ny,z\n7,\"70", new long[] { 3, 4, 6, 7, 8 }, "2,x")]
    [InlineData(
        "jsonl",
        "{\"id\":1,\"n\":10}\n{\"id\":2,\"n\":\"x\"}\n[3]\n{\"id\":4,\"n\":40}\n{\"id\":5,\"id\":5}\n{\"id\":6,\"n",
        new long[] { 2, 3, 5, 6 },
        "{\"id\":2,\"n\":\"x\"}"
    )]
    public async Task BadRows_AreSetAside_WhicheverColumnsAreRead(
        string extension,
        string text,
        long[] lines,
        string firstRow
    )
    {
        var source = Open(Save(text, extension), new() { RejectTo = Folder["bad.jsonl"] })
            .Bind(Table("id:long n:long"), mergeSchema: false);

        Assert.Equal("1|10; 4|40", (await LoadAsync(source)).Text);
        Assert.Equal(
            2,
            await source
                .ScanAsync(new ScanOptions { Columns = [0] }, default)
                .AggregateAsync(0, (rows, batch) => rows + batch.Length)
        );
        await source.CompleteAsync(default);

        var rejected = Duck.Query($"SELECT line, reason, row FROM read_json({Duck.Quote(Folder["bad.jsonl"])})");
        Assert.Equal(lines, rejected.Select(row => (long)row[0]));
        Assert.Contains("Column 'n'", (string)rejected[0][1]);
        Assert.Equal(firstRow, rejected[0][2]);
    }

    [Fact]
    public async Task SettingRowsAside_NeverRejectsWhatAWiderTypeHolds()
    {
        var loaded = await CsvAsync($"v\n{Repeat(ManyRows, _ => "1")}2.5\n", new() { RejectTo = Folder["bad.csv"] });

        Assert.Equal(("v:double", ManyRows + 1), (loaded.Columns, loaded.Rows.Length));
    }

    [Fact]
    public async Task EachLimit_IsNamed()
    {
        var field = new string('x', Limits.FieldBytes);

        Assert.Equal(Limits.FieldBytes + 2, (await CsvAsync($"a,b\n1,{field}\n")).Rows[0].Length);
        Assert.Contains(
            "line 2: A field is longer than 16 MiB",
            await RefusalAsync(() => CsvAsync($"a,b\n1,{field}x\n"))
        );
        Assert.Contains(
            "line 1: A field is longer than 16 MiB",
            await RefusalAsync(() => JsonAsync($"{{\"a\":\"{field}x\"}}"))
        );
        Assert.Contains(
            "line 3: A row is longer than 64 MiB",
            await RefusalAsync(() => CsvAsync($"a,b\n1,2\n3,\"\n{field}{field}{field}{field}"))
        );
        Assert.Contains(
            "more than 10000 columns",
            await RefusalAsync(() =>
                CsvAsync(string.Join(',', Enumerable.Range(0, Limits.Columns + 1).Select(n => $"c{n}")))
            )
        );
        Assert.Contains(
            "more than 10000 columns",
            await RefusalAsync(() => JsonAsync(Repeat(Limits.Columns + 1, n => $"{{\"c{n}\":1}}")))
        );
        Assert.Single((await JsonAsync(Nested(Limits.Nesting))).Rows);
        Assert.Contains("more than 32 levels", await RefusalAsync(() => JsonAsync(Nested(Limits.Nesting + 1))));
        Assert.Contains("more than 32 levels", await RefusalAsync(() => JsonAsync(Nested(100_000))));

        static string Nested(int levels) => $"{{\"a\":{new string('[', levels)}1{new string(']', levels)}}}";
    }

    [Fact]
    public async Task ShortRowsOfAWideTable_ComeInSmallBatches()
    {
        var table = Table(string.Join(' ', Enumerable.Range(0, 2000).Select(column => $"c{column}:long")));
        var source = Open(Save(Repeat(5000, _ => "{}"), "jsonl")).Bind(table, mergeSchema: false);
        var lengths = new List<int>();

        await foreach (var batch in source.ReadAsync())
        {
            lengths.Add(batch.Length);
            batch.Dispose();
        }

        Assert.Equal(5000, lengths.Sum());
        Assert.InRange(lengths.Max(), 1, 1100);
    }
}
