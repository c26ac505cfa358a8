namespace Orleans.Partitions.Cli.Tests.Verbs;

/// <summary>The Parquet in tables, exports and output files is what Spark and older readers need.</summary>
public sealed class OtherEnginesTests : IDisposable
{
    private const string Rows =
        "SELECT i id, CASE i % 1000 WHEN 7 THEN 'NaN'::DOUBLE ELSE i END x, i / 2 y FROM range(5000) t(i)";

    private readonly TempFolder _folder = new();

    public OtherEnginesTests() => Duck.Execute($"COPY ({Rows}) TO {Duck.Quote(Input)}");

    private string Input => _folder["in.parquet"];

    private string Table => _folder["table"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task EveryFile_StatesItsCalendar_AndHasNoBoundsBesideNaN()
    {
        await RunAsync("load", Table, Input);
        await RunAsync("export", Table, _folder["export"]);
        await RunAsync("export", Table, _folder["capped"], "--max-size", "1MB");
        await RunAsync("read", Table, "--output", _folder["out.parquet"]);

        foreach (var files in new[] { "table/data/*", "export/*", "capped/*", "out" })
        {
            var glob = Duck.Quote(_folder[$"{files}.parquet"]);
            Duck.AssertSameRows(
                "SELECT 'org.apache.spark.version', '3.0.0'",
                $"SELECT decode(key), decode(value) FROM parquet_kv_metadata({glob})"
            );
            Duck.AssertSameRows(
                "VALUES ('id', true), ('x', false), ('y', true)",
                $"SELECT path_in_schema, stats_max_value IS NOT NULL FROM parquet_metadata({glob})"
            );
        }
    }

    [Fact]
    public async Task FloatColumns_AreStillPruned_UnlessTheyHoldNaN()
    {
        await RunAsync("load", Table, Input, "--by", "range:id", "--bounds", "4100");

        Assert.Single((await RunAsync("files", Table, "--where", "y > 2400")).Lines);
        Assert.Single((await RunAsync("files", Table, "--where", "x > 1e9")).Lines);
        Assert.Equal(1 + 5, (await RunAsync("read", Table, "--where", "x > 1e9")).Lines.Length);
    }

    [Fact]
    public async Task PlainEncodings_AreKeptByAppendsAndRewrites()
    {
        var first = await RunAsync("load", Table, Input, "--plain-encodings", "--json");
        await RunAsync("load", Table, Input);
        await RunAsync("load", Table, _folder.Write("more.csv", "id,z\n1,1\n2,2\n3,3\n"), "--merge-schema");
        await RunAsync("repartition", Table, "--by", "range:id", "--count", "3");

        Assert.True((bool)first.Json["plainEncodings"]);
        Assert.Equal(0, DeltaEncodedChunks("table/data/*"));
        Assert.Equal(10_003, Duck.Scalar<long>($"SELECT count(*) FROM {await LiveFilesAsync(Table)}"));
    }

    [Fact]
    public async Task PlainEncodings_ApplyToExportsAndOutput_ButNotToATableMadeWithout()
    {
        await RunAsync("load", Table, Input);
        await RunAsync("export", Table, _folder["usual"]);
        await RunAsync("export", Table, _folder["plain"], "--plain-encodings");
        await RunAsync("read", Table, "--output", _folder["out.parquet"], "--plain-encodings");

        Assert.NotEqual(0, DeltaEncodedChunks("table/data/*"));
        Assert.NotEqual(0, DeltaEncodedChunks("usual/*"));
        Assert.Equal(0, DeltaEncodedChunks("plain/*"));
        Assert.Equal(0, DeltaEncodedChunks("out"));
        Duck.AssertSameRows(Rows, Duck.Files(_folder["plain/*.parquet"]));
        var refused = await TryAsync("load", Table, Input, "--plain-encodings");
        Assert.Contains("made without --plain-encodings", refused.Errors, StringComparison.Ordinal);
    }

    private long DeltaEncodedChunks(string files) =>
        Duck.Scalar<long>(
            $"SELECT count(*) FROM parquet_metadata({Duck.Quote(_folder[$"{files}.parquet"])}) "
                + "WHERE encodings LIKE '%DELTA%'"
        );
}
