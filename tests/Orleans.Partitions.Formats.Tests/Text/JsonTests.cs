namespace Orleans.Partitions.Formats.Tests.Text;

public sealed class JsonTests : TextTest
{
    private const string First = """{"id":1,"name":"Zoë 🚀","tags":["a","}"],"at":{"x":1.5}}""";
    private const string Second = """{"id":2,"name":null,"tags":[],"at":{"x":2,"y":true}}""";

    public static TheoryData<string> Forms =>
        [
            $"{First}\n{Second}\n",
            $"\uFEFF{First}\r\n\r\n  \r\n{Second}",
            $"{First}\r{Second}\r",
            $"// exported\n{First},\n{Second[..^1]},}}\n",
            $"{First}{Second}",
            $"[{First},{Second}]",
            $"[\n  {First.Replace(",\"", ",\n    \"")},\n  {Second},\n]\n",
            $"{First.Replace("{", "{\n  ")}\n{Second.Replace("{", "{\n  ")}\n",
            First.Replace("ë 🚀", @"\u00eb \ud83d\ude80").Replace("\"id", "\"\\u0069d")
                + "\n"
                + """{"at":{"Y":true,"x":2},"tags":[],"ID":2}""",
        ];

    [Theory]
    [MemberData(nameof(Forms))]
    public async Task AnyForm_GivesTheSameTable(string text)
    {
        var loaded = await JsonAsync(text);

        Assert.Equal(
            "id:long name:string tags:array<string> at:struct<x:double,y:boolean>",
            loaded.Columns,
            ignoreCase: true
        );
        Assert.Equal("1|Zoë 🚀|[a,}]|(1.5,∅); 2|∅|[]|(2,true)", loaded.Text);
    }

    [Theory]
    [InlineData(
        """null "" " " "NULL" "__HIVE_DEFAULT_PARTITION__" """,
        "string",
        "∅; ;  ; NULL; __HIVE_DEFAULT_PARTITION__"
    )]
    [InlineData("""1 "2" """, "string", "1; 2")]
    [InlineData("""1.50 true [1] {"a":1}""", "string", """1.50; true; [1]; {"a":1}""")]
    [InlineData("1 1.234", "double", "1; 1.234")]
    [InlineData("""1.5 NaN -Infinity "Infinity" """, "double", "1.5; NaN; -Infinity; Infinity")]
    [InlineData("18446744073709551615", "decimal(38,0)", "18446744073709551615")]
    [InlineData("\"2024-01-31\"", "date", "2024-01-31")]
    [InlineData("\"1969-12-31T23:59:59.999999Z\"", "timestamp", "1969-12-31T23:59:59.999999Z")]
    [InlineData("\"01/02/2024\"", "string", "01/02/2024")]
    [InlineData("{} null", "string", "{}; ∅")]
    [InlineData("[] [null]", "array<string>", "[]; [∅]")]
    [InlineData("""[[1],null] [[2.5,null]] null""", "array<array<double>>", "[[1],∅]; [[2.5,∅]]; ∅")]
    [InlineData("""[{"a":1},null,{"b":"x"}] [{}]""", "array<struct<a:long,b:string>>", "[(1,∅),∅,(∅,x)]; [(∅,∅)]")]
    public async Task Values_GiveTheirColumnAType(string values, string type, string rows)
    {
        var lines = values
            .Replace("\" \" \"N", "\"_\" \"N")
            .Trim()
            .Split(' ')
            .Select(value => $"{{\"v\":{value.Replace("\"_\"", "\" \"")}}}\n");

        var loaded = await JsonAsync(string.Concat(lines));

        Assert.Equal(($"v:{type}", rows), (loaded.Columns, loaded.Text));
    }

    [Theory]
    [InlineData("""{"v":1}""", """{"v":1,"w":2}""", "v:long w:long", "1|2")]
    [InlineData("""{"v":{"a":1}}""", """{"v":{"b":"x"}}""", "v:struct<a:long,b:string>", "(∅,x)")]
    [InlineData("""{"v":null}""", """{"v":{"a":1}}""", "v:struct<a:long>", "(1)")]
    [InlineData("""{"v":[]}""", """{"v":[1]}""", "v:array<long>", "[1]")]
    [InlineData("""{"v":1}""", """{"v":"1"}""", "v:string", "1")]
    [InlineData("""{"v":[1]}""", """{"v":2}""", "v:string", "2")]
    public async Task LateKeyOrKind_WidensTheSchema(string early, string late, string columns, string last)
    {
        var loaded = await JsonAsync(Repeat(20_000, _ => early) + late);

        Assert.Equal((columns, last, 20_001), (loaded.Columns, loaded.Rows[^1], loaded.Rows.Length));
    }

    [Fact]
    public async Task ObjectWithEverNewKeys_IsAMap()
    {
        var loaded = await JsonAsync(Repeat(1500, row => $"{{\"seen\":{{\"user{row}\":{row}}}}}"));

        Assert.Equal(("seen:map<string,long>", "[(user1499,1499)]"), (loaded.Columns, loaded.Rows[^1]));
    }

    [Fact]
    public async Task StringsBecomeNumbers_OnlyWhenDeclared()
    {
        const string Text = """{"id":"12","day":"31/01/2024"}""";

        Assert.Equal("12|2024-01-31", (await JsonAsync(Text, new() { Schema = "id:integer,day:date" })).Text);
        Assert.Contains(
            "'12' is a JSON string",
            await RefusalAsync(() => AppendAsync("id:long day:date", Text, "jsonl"))
        );
    }

    [Theory]
    [InlineData("{\"a\":1}\n{\"a\":\n{\"a\":3}\n", "line 2: The JSON is not valid")]
    [InlineData("{\"a\":\n{\"a\":2}\n", "line 1: The JSON is not valid")]
    [InlineData("[\n{\"a\":1},\n{\n\"a\":x}]", "line 4: The JSON is not valid")]
    [InlineData("[{\"a\":1},{\"a\":2}", "array is not closed")]
    [InlineData("[1,2]", "must be a JSON object")]
    [InlineData("{\"a\":1,\"A\":2}", "key 'A' twice")]
    [InlineData("{\"a\":\"\\ud800\"}", "surrogate")]
    public async Task MalformedFile_IsRefused(string text, string message) =>
        Assert.Contains(message, await RefusalAsync(() => JsonAsync(text)));

    [Fact]
    public async Task LargeArray_IsCutBetweenObjects_WhateverItsStringsHold()
    {
        const int Rows = 50_000;
        var objects = Enumerable
            .Range(0, Rows)
            .Select(row => $$$"""{"id":{{{row}}},"s":"}\\\"},{\\","in":{"n":{{{row}}}}}""");
        var text = $"[{string.Join(',', objects)}]";

        var loaded = await LoadAsync(Open(Save(text, "json")));

        Assert.Equal(Enumerable.Range(0, Rows).Select(row => $$"""{{row}}|}\"},{\|({{row}})"""), loaded.Rows);
    }
}
