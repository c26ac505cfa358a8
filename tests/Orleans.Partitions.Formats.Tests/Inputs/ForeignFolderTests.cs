namespace Orleans.Partitions.Formats.Tests.Inputs;

/// <summary>
/// Folders that hold dead files beside live ones are refused, and folders that only resemble them are not.
/// </summary>
public sealed class ForeignFolderTests : IDisposable
{
    private const string Uuid = "019d3c25-7e58-7cfd-a1ea-d83222a57b7a";

    private readonly TempFolder _folder = new();
    private readonly List<string> _notices = [];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("a Delta", "data/part-0.parquet", "_delta_log/00000000000000000000.json")]
    [InlineData("a Hudi", "day=1/f1_0-1-1_20240101.parquet", ".hoodie/hoodie.properties")]
    [InlineData("a Hudi", "2024/f1_0-1-1_20240101.parquet", "2024/.hoodie_partition_metadata")]
    [InlineData("an Iceberg", "data/00000-0-a.parquet", "metadata/v1.metadata.json")]
    [InlineData("an Iceberg", "data/day=1/00000-0-a.parquet", $"metadata/00001-{Uuid}.gz.metadata.json")]
    [InlineData("an Iceberg", "data/00000-0-a.parquet", $"metadata/snap-81-1-{Uuid}.avro")]
    [InlineData("a Paimon", "bucket-0/data-0.parquet", "snapshot/snapshot-1", "schema/schema-0")]
    [InlineData("a Lance", "data/0.lance", "_versions/1.manifest")]
    [InlineData("a Hive ACID", "base_0000005/000000_0")]
    [InlineData("a Hive ACID", "day=1/delta_0000001_0000001_0000/000000_0")]
    [InlineData("a DuckLake", $"main/ducklake-{Uuid}.parquet")]
    public async Task TableFormat_IsRefusedHoweverItIsReached(string format, string data, params string[] metadata)
    {
        var file = _folder.Copy($"lake/t/{data}", "SELECT 1 id");
        foreach (var name in metadata)
        {
            _folder.Write($"lake/t/{name}", "{}");
        }

        var subfolder = Path.GetDirectoryName(file);
        Directory.CreateSymbolicLink(_folder["link"], subfolder);
        string[] paths = ["lake/t", "lake/t/", "lake", subfolder, $"{subfolder}/*", "l*e/**/*", "link"];

        // A Delta table's own folder is read through its log.
        var refused = format == "a Delta" ? paths[2..] : paths;
        Assert.All(refused, path => Assert.Contains($"is {format} table", Refusal(path)));
        Assert.Equal(1, await Open(file).DrainAsync());
        Assert.Single(_notices, notice => notice.Contains("read as named", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("data/a.parquet", "metadata/a.metadata.json")]
    [InlineData("data/a.parquet", "metadata/columns.json")]
    [InlineData("data/a.parquet", "snapshot/snapshot-1")]
    [InlineData("data/a.parquet", "_versions/notes.txt")]
    [InlineData("data/base_2024/a.parquet", "README")]
    [InlineData("data/delta_20240101_20240131/a.parquet", "README")]
    [InlineData("data/ducklake-benchmarks.parquet", "hoodie/sizes.csv")]
    public async Task OrdinaryFolder_Loads(string data, string neighbour)
    {
        _folder.Copy(data, "SELECT 1 id");
        _folder.Write(neighbour, "{}");

        Assert.Equal(1, await Open("data").DrainAsync());
        Assert.Empty(_notices);
    }

    [Fact]
    public async Task FolderBesideATable_Loads()
    {
        _folder.Write("lake/t/.hoodie/hoodie.properties", "");
        _folder.Copy("lake/plain/a.parquet", "SELECT 1 id");

        Assert.Equal(1, await Open("lake/plain").DrainAsync());
    }

    [Fact]
    public async Task StreamingSink_IsRefusedOnlyWhileItHoldsAnUncommittedFile()
    {
        _folder.Write(
            "out/_spark_metadata/0",
            "v1\n" + """{"path":"s3a://b/out/day=1/part-0.parquet","action":"add"}"""
        );
        _folder.Copy("out/day=1/part-0.parquet", "SELECT 1 id");

        await AssertRefusedUntilMovedAsync(_folder.Copy("out/day=1/part-1.parquet", "SELECT 1 id"));
    }

    [Theory]
    [InlineData("_committed_7", """{"added":["part-0-tid-7-a.parquet"],"removed":["x","part-0-tid-5-a.parquet"]}""")]
    [InlineData("_started_5", "")]
    public async Task DatabricksFolder_IsRefusedOnlyWhileItHoldsADeadFile(string marker, string text)
    {
        _folder.Write("out/_started_7", "");
        _folder.Write("out/_committed_7", """{"added":["part-0-tid-7-a.parquet"],"removed":[]}""");
        _folder.Write($"out/{marker}", text);
        _folder.Copy("out/part-0-tid-7-a.parquet", "SELECT 1 id");

        await AssertRefusedUntilMovedAsync(_folder.Copy("out/part-0-tid-5-a.parquet", "SELECT 1 id"));
    }

    private async Task AssertRefusedUntilMovedAsync(string dead)
    {
        Assert.StartsWith($"{dead} is not among the files that Spark has committed", Refusal("out"));

        File.Move(dead, _folder["dead"]);

        Assert.Equal(1, await Open("out").DrainAsync());
    }

    private RowSource Open(string path) => InputFiles.Open(_folder[path], new() { Notice = _notices.Add });

    private string Refusal(string path) => Assert.Throws<InvalidInputException>(() => Open(path)).Message;
}
