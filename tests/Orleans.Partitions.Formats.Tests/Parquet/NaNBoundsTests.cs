namespace Orleans.Partitions.Formats.Tests.Parquet;

/// <summary>
/// A float chunk or page that holds NaN has no bounds, since Spark would skip it when it looks for NaN.
/// </summary>
public sealed class NaNBoundsTests : IDisposable
{
    // The greatest value of each column below, which no other bytes of a file spell by chance.
    private const double Greatest = 123_456.789;
    private const string WithNaN =
        "CASE i WHEN 1 THEN 'NaN'::DOUBLE WHEN 2 THEN 123456.789 WHEN 3 THEN NULL ELSE i END";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("x")]
    [InlineData("x::FLOAT")]
    [InlineData("[x]")]
    [InlineData("[[x::FLOAT], []]")]
    [InlineData("{'a.b': {c: x}}")]
    [InlineData("MAP {i: x}")]
    [InlineData("MAP {coalesce(x, 0): i}")]
    [InlineData("[{n: i, m: MAP {i: [x]}}]")]
    public async Task ChunkWithNaN_HasNoBoundsAnywhere_AndItsNeighboursKeepTheirs(string value)
    {
        var rows =
            $"SELECT i::DOUBLE a, {value} \"v.1\", -i::DOUBLE z FROM (SELECT i, {WithNaN} x FROM range(20) t(i))";

        var path = await WriteAsync(rows);

        var chunks = $"parquet_metadata({Duck.Quote(path)})";
        Duck.AssertSameRows(
            "VALUES ('a', true, true), ('v.1', false, true), ('z', true, true)",
            $"""
            SELECT split_part(path_in_schema, ', ', 1),
                coalesce(stats_min, stats_max, stats_min_value, stats_max_value) IS NOT NULL,
                stats_null_count IS NOT NULL
            FROM {chunks} WHERE type IN ('DOUBLE', 'FLOAT')
            """
        );

        // The value is stored once, so any other copy would be a bound in a page header or a page index.
        var bytes = File.ReadAllBytes(path).AsSpan();
        Assert.Equal(
            1,
            bytes.Count(BitConverter.GetBytes(Greatest)) + bytes.Count(BitConverter.GetBytes((float)Greatest))
        );
        Duck.AssertSameRows(rows, Duck.Files(path));
    }

    [Fact]
    public async Task OnlyTheRowGroupWithNaN_LosesItsBounds()
    {
        var path = await WriteAsync(
            "SELECT CASE i WHEN 1199999 THEN 'NaN'::DOUBLE ELSE i END x FROM range(1200000) t(i)"
        );

        Duck.AssertSameRows(
            "VALUES (0, true), (1, false)",
            $"SELECT row_group_id, stats_max_value IS NOT NULL FROM parquet_metadata({Duck.Quote(path)})"
        );
    }

    private async Task<string> WriteAsync(string query)
    {
        var path = _folder["out.parquet"];
        var rows = InputFiles.Open(_folder.Copy("in.parquet", query));
        await OutputFiles.WriteAsync(rows, path, new OutputOptions { Compression = Codec.None });
        return path;
    }
}
