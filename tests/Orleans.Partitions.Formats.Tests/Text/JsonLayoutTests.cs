namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>JSON whose rows lie inside an outer object, and JSON whose keys are data.</summary>
public sealed class JsonLayoutTests : TextTest
{
    [Theory]
    [InlineData("{'type':'FeatureCollection','features':[\n{'id':1},\n{'id':2}\n]}")]
    [InlineData("{'type':'FeatureCollection','features':[{'id':1},{'id':2}],'bbox':[0,1],'crs':{'features':[{}]}}")]
    [InlineData(
        "{\n 'name': 'a \\' ]}',\n 'features': [\n  {\n 'id': 1},{'id':2}\n ],\n 'type': 'FeatureCollection'\n}\n"
    )]
    public async Task FeatureCollection_GivesARowForEachFeature(string text)
    {
        var loaded = await LoadAsync(Open(Save(text.Replace('\'', '"'), "geojson")));

        Assert.Equal(("id:long", "1; 2"), (loaded.Columns, loaded.Text));
        AssertNoticed("--rows-from");
    }

    [Fact]
    public async Task LinesOfFeatureCollections_AreARowEach_UnlessTheFlagUnwrapsThem()
    {
        const string Text = """
            {"id":7,"type":"FeatureCollection","features":[{"a":1},{"a":2}]}
            {"id":8,"type":"FeatureCollection","features":[]}
            """;

        Assert.Equal("7|FeatureCollection|[(1),(2)]; 8|FeatureCollection|[]", (await JsonAsync(Text)).Text);
        Assert.Equal("1; 2", (await JsonAsync(Text, With(new() { RowsFrom = "features" }))).Text);
    }

    [Fact]
    public async Task LargeFeatureCollection_IsStreamed_AndItsErrorsHaveTheirLines()
    {
        var features = "{\"features\":[\n" + Repeat(50_000, id => $$"""{"id":{{id}},"type":"Feature"},""");

        Assert.Equal(50_000, (await JsonAsync(features + """],"type":"FeatureCollection"}""")).Rows.Length);
        Assert.Contains("line 50002: The JSON object is not closed", await RefusalAsync(() => JsonAsync(features)));
        Assert.Contains("line 50002: The JSON is not valid", await RefusalAsync(() => JsonAsync(features + "{x}]}")));
    }

    [Fact]
    public async Task FeatureCollection_IsOneRow_IfTheUserOrTheTableSaysSo()
    {
        const string Text = """{"type":"FeatureCollection","features":[{"id":1},{"id":2}]}""";
        var table = Open(Save(Text, "json"), With(new() { RowsFrom = "" })).Schema;

        var appended = await LoadAsync(Open(Save(Text, "json")).Bind(table, mergeSchema: false));

        Assert.Equal("FeatureCollection|[(1),(2)]", appended.Text);
    }

    [Fact]
    public async Task OtherLoneObject_IsOneRow_AndTheNoticeNamesItsArray()
    {
        const string Text = "{\"count\":2,\"data\":[\n{\"id\":1},\n{\"id\":2}\n]}";

        Assert.Equal("2|[(1),(2)]", (await JsonAsync(Text)).Text);
        Assert.Equal("1; 2", (await JsonAsync(Text, Advice.Follow(Assert.Single(Notices), "--rows-from"))).Text);
    }

    [Theory]
    [InlineData("{\"data\":[{\"id\":1}]}\n{\"other\":[{\"id\":2}]}")]
    [InlineData("{\"data\":[{\"id\":1}]}\n[{\"id\":2}]")]
    public async Task ValueWithoutTheNamedArray_IsRefused(string text) =>
        Assert.Matches(
            "line 2: .*'data'",
            await RefusalAsync(() => JsonAsync(text, With(new() { RowsFrom = "data" })))
        );

    [Theory]
    [InlineData("{'kA':{'fB':1}}", 900, 2, "map<string,struct<f0:long,f1:long>>")]
    [InlineData("{'kA':1}", 300, 1, "map<string,long>")]
    [InlineData("{'kA':{'fB':1}}", 30, 211, "map<string,map<string,long>>")]
    [InlineData("[{'kA':[1]}]", 300, 1, "array<map<string,array<long>>>")]
    [InlineData("{'id':1,'by':{'kA':true}}", 300, 1, "struct<id:long,by:map<string,boolean>>")]
    public async Task SparseKeys_AreAMap(string value, int outerKeys, int innerKeys, string type)
    {
        string Row(int row) =>
            $"{{'p':{value}}}".Replace("A", $"{row % outerKeys}").Replace("B", $"{row % innerKeys}").Replace('\'', '"');

        var loaded = await JsonAsync(Repeat(10_000, Row));

        Assert.Equal(($"p:{type}", 10_000), (loaded.Columns, loaded.Rows.Length));
        Assert.Contains($"(k{9999 % outerKeys},", loaded.Rows[^1]);
    }

    [Fact]
    public void SparseKeysOfTheRowItself_KeepTheirObjectsAsText()
    {
        var text = Repeat(3000, row => $$$"""{"at":{"x":1},"k{{{row % 400}}}":{"f{{{row % 7}}}":1}}""");

        var columns = Open(Save(text, "jsonl")).Schema.Describe();

        Assert.StartsWith("at:struct<x:long>, k0:string, k1:string", columns);
        AssertNoticed("kept as JSON text");
    }

    [Fact]
    public async Task ManyKeysThatAreDense_OrThatNameKindsOfEvent_StayAStruct()
    {
        static string Keys(string prefix, int count) =>
            string.Join(',', Enumerable.Range(0, count).Select(key => $"\"{prefix}{key}\":1"));

        var dense = await JsonAsync(Repeat(50, _ => "{\"p\":{" + Keys("k", 300) + "}}"));
        var events = await JsonAsync(
            Repeat(300, row => $"{{\"p\":{{\"e{row % 30}\":{{{Keys($"e{row % 30}_", 5)}}}}}}}")
        );

        Assert.StartsWith("p:struct<k0:long", dense.Columns);
        Assert.StartsWith("p:struct<e0:struct<", events.Columns);
    }
}
