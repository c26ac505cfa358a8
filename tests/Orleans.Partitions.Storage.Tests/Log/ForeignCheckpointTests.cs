using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

/// <summary>
/// Checkpoints in the forms that other writers use. DuckDB recasts ours into them, and Spark wrote the real ones.
/// </summary>
public sealed class ForeignCheckpointTests
{
    [Theory]
    [InlineData(1, true)]
    [InlineData(2, true)]
    [InlineData(5, false)]
    public async Task CheckpointInParts_OpensWithNoOlderEntry_AndPassesItsTombstonesOn(int parts, bool hasHint)
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(6);
        await table.CheckpointAsync();
        SplitCheckpoint(table, parts);
        Enumerable.Range(0, 6).ToList().ForEach(version => File.Delete(table.EntryPath(version)));
        if (!hasHint)
        {
            File.Delete(table.PathOf(LogPaths.LastCheckpoint));
        }

        await table.ChurnAsync(2);

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
        Assert.Empty(await table.Log.VerifyAsync(default));
        await table.CheckpointAsync();
        Assert.Equal(
            7,
            Duck.Scalar<int>($"SELECT count(remove) FROM {Duck.Files(table.PathOf(LogPaths.Checkpoint(8)))}")
        );
    }

    [Fact]
    public async Task CheckpointThatLacksAPart_IsPassedOver()
    {
        using var table = await TestTable.CreateAsync();
        await table.CommitAsync(
            table.Commit() with
            {
                Added = [.. "abcdefg".Select(name => TestTable.Listed($"{name}"))],
            }
        );
        await table.CheckpointAsync();

        File.Delete(SplitCheckpoint(table, parts: 3)[2]);

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Fact]
    public async Task V2CheckpointInJson_GivesItsOwnActions_WithTheirTimes()
    {
        using var table = await TestTable.CreateAsync();
        var live = await table.AppendAsync(TestTable.Ids(0, 3));
        string[] actions =
        [
            .. File.ReadLines(table.EntryPath(0)).Skip(1),
            .. File.ReadLines(table.EntryPath(1)).Skip(1),
            """{"txn":{"appId":"stream","version":7,"lastUpdated":123}}""",
            """{"remove":{"path":"gone.parquet","deletionTimestamp":456,"dataChange":false}}""",
        ];
        File.WriteAllLines(table.EntryPath(1).Replace(".json", $".checkpoint.{Guid.NewGuid()}.json"), actions);
        File.Delete(table.EntryPath(0));

        var snapshot = await table.LoadAsync();
        var removed = await new LogFiles(table.Store).ReadTombstonesAsync(1, default);

        Assert.Equal([live.Path], snapshot.Files.Keys);
        Assert.Equal(new WriterMark(7, 123), snapshot.Writers["stream"]);
        Assert.Equal([("gone.parquet", 456L)], removed.Tombstones.Select(gone => (gone.Path, gone.Time)));
    }

    [Fact]
    public async Task ParsedStatisticsAlone_GiveTheRowsAndBounds_AndSurviveOurCheckpoint()
    {
        var schema = Batches
            .Of(
                ("id", new long[1]),
                ("a.b", new[] { "" }),
                ("price", new decimal[1]),
                ("day", new DateOnly[1]),
                ("at", new DateTimeOffset[1]),
                ("x", new float[1])
            )
            .Schema;
        using var table = await TestTable.CreateAsync(schema);
        await table.ChurnAsync(1);
        await table.CheckpointAsync();
        var checkpoint = table.PathOf(LogPaths.Checkpoint(1));
        Duck.Execute(
            $$$"""
            COPY (SELECT protocol, metaData, CASE WHEN "add" IS NOT NULL THEN {
                path: "add".path, size: "add".size, tags: "add".tags, stats_parsed: {
                    numRecords: 10::BIGINT,
                    minValues: {id: -4::BIGINT, "a.b": 'é', price: -1.5::DECIMAL(38, 4), "day": DATE '1969-12-31',
                        "at": TIMESTAMPTZ '1970-01-01 00:00:01+00', x: 0.1::FLOAT},
                    maxValues: {id: 9::BIGINT, "a.b": 'ü', price: 2::DECIMAL(38, 4), "day": DATE '1970-01-03',
                        "at": TIMESTAMPTZ '1970-01-01 00:00:02+00', x: 'NaN'::FLOAT},
                    nullCount: {id: 3::BIGINT, nested: {id: 0::BIGINT} } } } END AS "add"
                FROM {{{Duck.Files(checkpoint)}}}) TO {{{Duck.Quote(checkpoint + ".new")}}} (FORMAT parquet)
            """
        );
        File.Move(checkpoint + ".new", checkpoint, overwrite: true);

        await table.FollowOtherAsync("""{"commitInfo":{}}""");
        await table.CheckpointAsync();

        var file = Assert.Single((await table.LoadAsync()).Files.Values);
        var columns = StatisticsJson.Read(file.Statistics, schema);
        Assert.Equal(10, file.Rows);
        Assert.Equal(
            [-4L, "é"u8.ToArray(), (Int128)(-15_000), -1L, 1_000_000L, null],
            columns.Select(column => column.Min)
        );
        Assert.Equal([9L, "ü"u8.ToArray(), (Int128)20_000, 2L, 2_000_999L, null], columns.Select(column => column.Max));
        Assert.Equal([3L, null, null, null, null, null], columns.Select(column => column.Nulls));
    }

    [Fact]
    public void ParsedStatisticsOfAFileWithAVector_DoNotPassForTightBounds()
    {
        using var folder = new TempFolder();
        var unpacked = Archives.Extract("data/other-writers/spark-vectors.tar.gz", folder);
        var sparks = Duck.Files(Path.Combine(unpacked, "delta", LogPaths.Checkpoint(4)));
        var path = folder["parsed-only.parquet"];
        Duck.Execute(
            $$"""
            COPY (SELECT protocol, metaData, CASE WHEN "add" IS NOT NULL THEN {
                path: "add".path, size: "add".size, deletionVector: "add".deletionVector,
                stats_parsed: "add".stats_parsed } END AS "add"
                FROM {{sparks}}) TO {{Duck.Quote(path)}}
            """
        );

        var files = CheckpointReader.Read(new CheckpointPart(File.ReadAllBytes(path), path)).Files;

        var marked = files.Where(file => file.Vector is not null).ToList();
        Assert.NotEmpty(marked);
        Assert.All(marked, file => Assert.Contains("\"tightBounds\":false", file.Statistics));
    }

    [Theory]
    [InlineData("ours-after-spark", 76)]
    [InlineData("spark-partitioned", 3)]
    [InlineData("spark-vectors", 4)]
    public void SparksParsedStatistics_SayWhatItsJsonSays(string archive, int version)
    {
        using var folder = new TempFolder();
        var path = Path.Combine(
            Archives.Extract($"data/other-writers/{archive}.tar.gz", folder),
            "delta",
            LogPaths.Checkpoint(version)
        );
        var part = new CheckpointPart(File.ReadAllBytes(path), path);
        using var file = new ParquetSharp.ParquetFileReader(path);
        var compared = 0;
        foreach (var leaves in part.RowGroups(file))
        {
            var schema = SchemaJson.Parse(leaves.Strings("metaData.schemaString").Single(text => text is not null));
            var parsed = new ParsedStatistics(leaves);
            foreach (var (row, json) in leaves.Strings("add.stats").Index().Where(stats => stats.Item is not null))
            {
                Assert.Equal(Values(json, schema), Values(parsed.ToJson(row), schema));
                compared++;
            }
        }

        Assert.NotEqual(0, compared);

        static object[] Values(string json, Apache.Arrow.Schema schema) =>
            [.. StatisticsJson.Read(json, schema).SelectMany(column => new[] { column.Min, column.Max, column.Nulls })];
    }

    [Fact]
    public async Task SparksCheckpointInParts_WithNoStatisticsAtAll_GivesTheRowsThatSparkReads()
    {
        using var folder = new TempFolder();
        var unpacked = Archives.Extract("data/other-writers/spark3-struct-stats.tar.gz", folder);
        var store = new FolderStore(Path.Combine(unpacked, "delta"));
        var log = new DeltaLog(store, TimeProvider.System);

        var files = (await log.LoadAsync(null, default)).Files.Values.ToList();

        var expected = Duck.Files(Path.Combine(unpacked, "expected", "*.parquet"));
        Assert.Equal(Duck.Scalar<long>($"SELECT count(*) FROM {expected}"), files.Sum(file => file.Rows));
        Duck.AssertSameRows(expected, Duck.Files(files.Select(file => store.Locate(file.Path))));
    }

    /// <summary>Replaces the newest version's checkpoint with one in several parts, and returns their paths.</summary>
    private static string[] SplitCheckpoint(TestTable table, int parts)
    {
        var whole = table.PathOf(LogPaths.Checkpoint(table.Snapshot.Version));
        string[] paths =
        [
            .. Enumerable.Range(1, parts).Select(part => whole.Replace(".parquet", $".{part:D10}.{parts:D10}.parquet")),
        ];
        foreach (var (index, path) in paths.Index())
        {
            var rows = $"FROM {Duck.Files(whole)} QUALIFY row_number() OVER () % {parts} = {index}";
            Duck.Execute($"COPY ({rows}) TO {Duck.Quote(path)}");
        }

        File.Delete(whole);
        return paths;
    }
}
