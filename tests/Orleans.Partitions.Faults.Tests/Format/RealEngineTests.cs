namespace Orleans.Partitions.Faults.Tests.Format;

/// <summary>
/// Tables of ours that Spark, delta-rs and DuckDB then wrote to. Each comes with the rows that its last writer reads.
/// </summary>
public sealed class RealEngineTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string TableFolder => _folder["table"];

    [Theory]
    [InlineData("ours-after-spark")]
    [InlineData("ours-after-spark-optimize")]
    [InlineData("ours-after-spark-vectors")]
    [InlineData("ours-after-deltars")]
    [InlineData("ours-after-duckdb")]
    public async Task Table_HasTheExpectedRows_Settles_Upgrades_AndIsDroppedWhole(string archive)
    {
        var expected = Unpack(archive);
        await using var store = EmbeddedStore.Open(_folder.Path);
        var table = store.GetTable("table");
        Duck.AssertSameRows(expected, await ReadAsync(table, "before.parquet"));

        await table.SettleAsync();
        Assert.Equal(1, (await table.DescribeAsync()).Format);
        await table.AlterAsync(new AlterOptions { Upgrade = true });

        var upgraded = await table.DescribeAsync();
        Assert.Equal((2, true), (upgraded.Format, upgraded.Settled));
        var lines = Directory
            .GetFiles(Path.Combine(TableFolder, "_delta_log"), "0*.json")
            .Order()
            .SelectMany(File.ReadLines);
        Assert.DoesNotContain(
            "domainMetadata",
            lines.Last(line => line.StartsWith("{\"protocol\"", StringComparison.Ordinal))
        );
        Assert.Empty((await table.VerifyAsync()).Problems);
        Duck.AssertSameRows(expected, await ReadAsync(table, "after.parquet"));
        Duck.AssertSameRows(expected, ClickHouse.CopyToParquet(TableFolder, _folder["clickhouse.parquet"]));

        await table.DropAsync();
        Assert.Empty(Directory.Exists(TableFolder) ? Directory.GetFiles(TableFolder) : []);
    }

    public void Dispose() => _folder.Dispose();

    private async Task<string> ReadAsync(IPartitionTable table, string name)
    {
        await OutputFiles.WriteAsync(await table.ReadAsync(), _folder[name]);
        return Duck.Files(_folder[name]);
    }

    /// <summary>Puts the archive's table in place, and returns what reads its expected rows in DuckDB.</summary>
    private string Unpack(string archive)
    {
        var unpacked = Archives.Extract($"data/other-writers/{archive}.tar.gz", _folder);
        Directory.Move(Path.Combine(unpacked, "delta"), TableFolder);
        return Duck.Files(Path.Combine(unpacked, "expected", "*.parquet"));
    }
}
