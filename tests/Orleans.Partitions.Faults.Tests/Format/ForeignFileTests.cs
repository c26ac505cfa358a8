using System.Text.Json;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Faults.Tests.Format;

/// <summary>What users see of the files, statistics and properties that another Delta writer commits.</summary>
public sealed class ForeignFileTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly EmbeddedStore _store;

    public ForeignFileTests() =>
        _store = EmbeddedStore.Open(_folder.Path, new EmbeddedOptions { QuietAfter = TimeSpan.FromDays(365) });

    private IPartitionTable Table => _store.GetTable("table");

    private string TableFolder => _folder["table"];

    [Theory]
    [InlineData("DOUBLE", "NaN", "1", "2", "x > 100")]
    [InlineData("FLOAT", "NaN", "1", "2", "x >= 100")]
    [InlineData("DOUBLE", "NaN", "1", "1", "x <> 1")]
    [InlineData("DOUBLE", "NaN", "1", "2", "NOT (x < 100)")]
    [InlineData("DECIMAL(38,18)", "1.123456789012345678", "1", "1.1234567890123455", "x = 1.123456789012345678")]
    [InlineData("DECIMAL(38,18)", "0.999999999999999999", "1.0", "1.0", "x < 1")]
    [InlineData("DECIMAL(38,18)", "-98.123456789012351", "-98.12345678901235", "1", "x = -98.123456789012351")]
    [InlineData("DECIMAL(38,0)", "9007199254740993", "1", "9007199254740992.0", "x > 9007199254740992")]
    [InlineData("DECIMAL(38,0)", "99999999999999999999", "1", "9223372036854775807", "x > 10000000000000000000")]
    [InlineData("VARCHAR", "1abcdef", "\"1\"", "\"1abc\"", "x = '1abcdef'")]
    public async Task RowOutsideItsWritersBounds_IsFound(
        string type,
        string value,
        string min,
        string max,
        string filter
    )
    {
        await CreateAsync(type);
        var statistics = $$$"""{"numRecords":2,"minValues":{"x":{{{min}}} },"maxValues":{"x":{{{max}}} }}""";
        AddAsOther(
            "theirs.parquet",
            $"SELECT 1::BIGINT id, '1'::{type} x UNION ALL SELECT 2, '{value}'::{type}",
            statistics
        );

        var rows = await Batches.RowsAsync(await Table.ReadAsync(new ReadOptions { Where = filter, Columns = ["id"] }));

        Assert.Equal(2L, Assert.Single(rows)[0]);
    }

    [Theory]
    [InlineData("DOUBLE", "x < 5")]
    [InlineData("DECIMAL(38,18)", "x > 20.000001")]
    public async Task BoundsOfAnotherWriter_StillPrune(string type, string filter)
    {
        await CreateAsync(type);
        var statistics = """{"numRecords":1,"minValues":{"x":10},"maxValues":{"x":20}}""";
        AddAsOther("theirs.parquet", $"SELECT 1::BIGINT id, 15::{type} x", statistics);
        File.Delete(Path.Combine(TableFolder, "theirs.parquet"));

        var rows = await Batches.RowsAsync(await Table.ReadAsync(new ReadOptions { Where = $"id > 0 AND {filter}" }));

        Assert.Empty(rows);
    }

    [Fact]
    public async Task FileWithAnAbsolutePath_IsListedReadSettledAndDropped()
    {
        await CreateAsync("DOUBLE");
        var file = Path.Combine(TableFolder, "theirs.parquet");
        AddAsOther(new Uri(file).AbsoluteUri, "SELECT 1::BIGINT id, 2::DOUBLE x", statistics: null);

        Assert.Equal(["theirs.parquet"], (await Table.DescribeAsync()).PendingFiles);
        Assert.Contains(file, (await Table.FilesAsync()).Files);
        Assert.Empty((await Table.VerifyAsync()).Problems);
        await Table.SettleAsync();

        Assert.Equal(2, (await Batches.RowsAsync(await Table.ReadAsync())).Length);
        Assert.Equal(2, ClickHouse.Query(TableFolder, "SELECT id FROM {table}").Length);
        await Table.DropAsync();
        Assert.False(File.Exists(file));
    }

    [Fact]
    public async Task Vacuum_WithNoRetentionGiven_TakesTheTables()
    {
        await CreateAsync("DOUBLE");
        var file = Assert.Single((await Table.DescribeAsync()).Partitions.SelectMany(partition => partition.Files));
        var monthAgo = TimeProvider.System.GetUtcNow().AddDays(-30).ToUnixTimeMilliseconds();
        CommitAsOther(JsonSerializer.Serialize(new { remove = new { path = file, deletionTimestamp = monthAgo } }));

        SetRetention("interval 365 days");
        Assert.Empty((await Table.VacuumAsync()).Files);
        await Assert.ThrowsAsync<InvalidOptionException>(() =>
            Table.VacuumAsync(new() { Retain = TimeSpan.FromDays(7) })
        );

        SetRetention("interval 29 days");
        Assert.Equal([file], (await Table.VacuumAsync()).Files);
    }

    public async ValueTask DisposeAsync()
    {
        await _store.DisposeAsync();
        _folder.Dispose();
    }

    /// <summary>Makes a table of one row, whose column <c>x</c> has that DuckDB type and is null.</summary>
    private async Task CreateAsync(string type)
    {
        Duck.Execute($"COPY (SELECT 0::BIGINT id, NULL::{type} x) TO {Duck.Quote(_folder["first.parquet"])}");
        var table = new TableOptions { Layout = new LayoutOptions { By = "hash:id" } };
        await Table.LoadAsync(InputFiles.Open(_folder["first.parquet"]), new LoadOptions { Table = table });
    }

    private void AddAsOther(string path, string query, string statistics)
    {
        var file = Path.Combine(TableFolder, "theirs.parquet");
        Duck.Execute($"COPY ({query}) TO {Duck.Quote(file)}");
        var add = new
        {
            path,
            partitionValues = new { },
            size = new FileInfo(file).Length,
            modificationTime = 1,
            dataChange = true,
            stats = statistics,
        };
        CommitAsOther(JsonSerializer.Serialize(new { add }));
    }

    private void SetRetention(string interval)
    {
        const string Start = "\"configuration\":{";
        var metadata = File.ReadLines(Entry(0))
            .Single(line => line.StartsWith("{\"metaData", StringComparison.Ordinal));
        CommitAsOther(metadata.Replace(Start, $"{Start}\"delta.deletedFileRetentionDuration\":\"{interval}\","));
    }

    private void CommitAsOther(string action)
    {
        var version = Enumerable.InfiniteSequence(0L, 1).First(next => !File.Exists(Entry(next)));
        File.Move(_folder.Write("entry", action + "\n"), Entry(version));
    }

    private string Entry(long version) => Path.Combine(TableFolder, LogPaths.Entry(version));
}
