using System.Globalization;
using System.Text.Json;

namespace Orleans.Partitions.Faults.Tests.Format;

/// <summary>ClickHouse appends to an adopted table while an open store keeps it in its band.</summary>
[Trait("Suite", "Long")]
public sealed class ClickHouseWriterTests : IDisposable
{
    private const int RowsPerAppend = 20;
    private const int LeastAppends = 30;
    private const int LeastRewrites = 3;
    private const int MostRows = 150;

    // ClickHouse does not try again when another commit takes its version, so the loop does, as its user's job would.
    private const string Loop = """
        const chdb = require(process.argv[1]), fs = require('fs');
        const [table, rows, stop] = process.argv.slice(2);
        let appends = 0;
        for (let failures = 0; !fs.existsSync(stop); ) {
          try {
            chdb.query(`INSERT INTO FUNCTION deltaLakeLocal('${table}')
              SETTINGS allow_experimental_delta_lake_writes = 1
              SELECT number AS id, toString(number % 2) AS side FROM numbers(${appends * rows}, ${rows})`, 'CSV');
            appends++;
            failures = 0;
          } catch (error) {
            console.error(error.message);
            if (++failures == 100) process.exit(1);
          }
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
        }
        console.log(appends);
        """;

    private readonly TempFolder _folder = new();

    private string TableFolder => _folder["store/events"];

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task NoRowIsLostOrDoubled_AndTheTableEndsInItsBand(bool isPartitioned)
    {
        Create(isPartitioned ? ["side"] : []);
        var options = new EmbeddedOptions { QuietAfter = TimeSpan.FromMilliseconds(10), LongestBacklog = 8 };
        await using (var adopter = EmbeddedStore.Open(_folder["store"], options))
        {
            var layout = new LayoutOptions { Band = new SizeBand { MaxRows = MostRows } };
            await adopter.GetTable("events").AdoptAsync(new AdoptOptions { Table = new() { Layout = layout } });
        }

        // This store is never told to write, so all that it does comes from noticing ClickHouse's commits.
        await using var store = EmbeddedStore.Open(_folder["store"], options);
        var table = store.GetTable("events");
        using var writer = new ChildProcess(
            "node",
            ["-e", Loop, NodeTools.Path("chdb"), TableFolder, $"{RowsPerAppend}", _folder["stop"]],
            _folder.Path
        );
        await Wait.Eventually(async () => writer.HasExited || await HasEnoughHappenedAsync(table));
        await File.WriteAllTextAsync(_folder["stop"], "");
        Assert.True(writer.WaitForExit() == 0, writer.Errors);
        await Wait.Eventually(async () => (await table.DescribeAsync()).Settled);

        var rows = RowsPerAppend * int.Parse(writer.Output, CultureInfo.InvariantCulture);
        var expected = $"SELECT range, (range % 2)::VARCHAR FROM range({rows})";
        await OutputFiles.WriteAsync(await table.ReadAsync(), _folder["ours.parquet"]);
        Duck.AssertSameRows(expected, Duck.Files(_folder["ours.parquet"]));
        Duck.AssertSameRows(expected, ClickHouse.CopyToParquet(TableFolder, _folder["store/theirs.parquet"]));
        Assert.Empty((await table.VerifyAsync()).Problems);
        Assert.All((await table.DescribeAsync()).Partitions, partition =>
            Assert.True(partition is { Rows: <= MostRows, Files.Count: <= 1 })
        );
        TestContext.Current.TestOutputHelper.WriteLine($"{rows} rows. ClickHouse's errors:\n{writer.Errors}");
    }

    public void Dispose() => _folder.Dispose();

    private static async Task<bool> HasEnoughHappenedAsync(IPartitionTable table)
    {
        var history = await table.HistoryAsync(int.MaxValue);
        return history.Count(commit => commit.Operation == "UNKNOWN") >= LeastAppends
            && history.Count(commit => commit.FilesRemoved > 0) >= LeastRewrites;
    }

    // ClickHouse cannot create a Delta table.
    private void Create(string[] partitionColumns)
    {
        var fields = new[] { (Name: "id", Type: "long"), (Name: "side", Type: "string") }.Select(field => new
        {
            name = field.Name,
            type = field.Type,
            nullable = true,
            metadata = new { },
        });
        var metaData = new
        {
            id = Guid.NewGuid(),
            format = new { provider = "parquet", options = new { } },
            schemaString = JsonSerializer.Serialize(new { type = "struct", fields }),
            partitionColumns,
            configuration = new { },
        };
        Directory.CreateDirectory(Path.Combine(TableFolder, "_delta_log"));
        File.WriteAllLines(
            Path.Combine(TableFolder, "_delta_log", $"{0:D20}.json"),
            ["""{"protocol":{"minReaderVersion":1,"minWriterVersion":2}}""", JsonSerializer.Serialize(new { metaData })]
        );
    }
}
