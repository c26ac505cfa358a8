using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class CheckpointTests
{
    [Fact]
    public async Task ClickHouse_ReadsTheTable_AlsoFromACheckpointAlone()
    {
        static Apache.Arrow.RecordBatch Rows(int first) =>
            Batches.Of(
                ("id", new long[] { first, first + 1 }),
                ("Load (%)", new[] { first + 0.5, double.NaN }),
                ("name", new[] { new string('z', 40) + first, null }),
                ("price", new[] { -0.25m * first, 3m }),
                ("day", new[] { new DateOnly(1969, 12, 31), new DateOnly(2000, 1, 1).AddDays(first) }),
                (
                    "at",
                    new[]
                    {
                        DateTimeOffset.UnixEpoch.AddTicks(-10),
                        DateTimeOffset.UnixEpoch.AddDays(first).AddTicks(19_990),
                    }
                ),
                ("local", new DateTime?[] { new(2020, 1, 1), null })
            );
        using var table = await TestTable.CreateAsync(Rows(0).Schema);
        var first = await table.AppendAsync(Rows(10));
        var second = await table.AppendAsync(Rows(20));
        await table.CommitAsync(
            table.Commit("COMPACT") with
            {
                DataChange = false,
                Added = [await table.WriteAsync(Rows(10), Rows(20))],
                Removed = [first.Id, second.Id],
                Domains = new Dictionary<string, string> { ["orleans.partitions.layout"] = "{}" },
                Writers = new Dictionary<string, long> { ["w"] = 1 },
            }
        );
        await table.CheckpointAsync();
        await table.AppendAsync(Rows(30));
        var expected = Duck.Files(table.Snapshot.Files.Keys.Select(table.PathOf));
        File.Move(table.PathOf(LogPaths.Checkpoint(3)), table.Folder + ".checkpoint");
        File.Move(table.PathOf(LogPaths.LastCheckpoint), table.Folder + ".hint");
        Duck.AssertSameRows(expected, ClickHouse.CopyToParquet(table.Folder, table.Folder + "-entries.parquet"));

        File.Move(table.Folder + ".checkpoint", table.PathOf(LogPaths.Checkpoint(3)));
        File.Move(table.Folder + ".hint", table.PathOf(LogPaths.LastCheckpoint));
        Array.ForEach([0, 1, 2, 3], version => File.Delete(table.EntryPath(version)));

        // The filters sit on the edges of the statistics, by which ClickHouse skips files.
        var results = ClickHouse.QueryAll(
            table.Folder,
            [
                "SELECT id FROM {table} ORDER BY id",
                $"SELECT id FROM {{table}} WHERE name = '{new string('z', 40)}20'",
                "SELECT id FROM {table} WHERE at >= toDateTime64('1970-01-21 00:00:00.001999', 6, 'UTC') ORDER BY id",
                "SELECT id FROM {table} WHERE price <= toDecimal128('-7.5', 4)",
            ]
        );
        Assert.Equal(
            ["10 11 20 21 30 31", "20", "21 31", "30"],
            results.Select(rows => string.Join(' ', rows.Select(row => row[0])))
        );
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }

    [Fact]
    public async Task Checkpoint_HoldsTheActionsThatDeltaAsksFor_AsDuckDbReadsThem()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(3);
        await table.CheckpointAsync();
        await table.ChurnAsync(2);
        await table.CheckpointAsync();

        var checkpoint = Duck.Files(table.PathOf(LogPaths.Checkpoint(5)));
        Assert.Equal(
            [7L, 1L, 1L, 1L, 4L, "1:churn4", "domainMetadata"],
            Duck.Query(
                $"""
                SELECT count(*), count(protocol), count(metaData), count("add"), count(remove),
                    max("add".tags['partitions.region']), max(protocol.writerFeatures[1])
                FROM {checkpoint}
                """
            )[0]
        );
        Assert.Equal("""{"version":5,"size":7}""", File.ReadAllText(table.PathOf(LogPaths.LastCheckpoint)));
    }

    [Fact]
    public async Task CheckpointWithNoEntryBesideIt_CanBeLoadedAndBuiltOn()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(3);
        await table.CheckpointAsync();
        Array.ForEach(Directory.GetFiles(table.PathOf(LogPaths.Folder), "*.json"), File.Delete);

        var loaded = await table.LoadAsync();

        TestTable.AssertSame(table.Snapshot, loaded);
        Assert.True(await table.Log.TryCommitAsync(loaded, table.Commit(), default));
    }

    [Fact]
    public async Task Opening_MakesTheSameRequests_HoweverLongTheHistory()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(110);
        var young = await RequestsToOpenAsync();
        await table.ChurnAsync(1100);

        var old = await RequestsToOpenAsync();

        Assert.Equal(young, old);
        Assert.DoesNotContain("list", old);
        Assert.InRange(Directory.GetFiles(table.PathOf(LogPaths.Folder), "*.parquet").Length, 3, 12);
        Assert.Equal(500, (await table.LoadAsync(500)).Version);

        async Task<string[]> RequestsToOpenAsync()
        {
            table.Store.Calls.Clear();
            TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
            return [.. table.Store.Calls.Select(call => call.Call)];
        }
    }

    [Fact]
    public async Task LargeTable_IsCheckpointedAsMuchLessOftenAsItIsLarger()
    {
        using var table = await TestTable.CreateAsync();
        await table.CommitAsync(
            table.Commit() with
            {
                Added = [.. Enumerable.Range(0, 50_000).Select(file => TestTable.Listed($"f{file}"))],
            }
        );
        await table.CheckpointAsync();

        var later = Enumerable
            .Range(0, 900)
            .Aggregate(table.Snapshot, (snapshot, file) =>
                snapshot.Apply(table.Commit() with { Added = [TestTable.Listed($"g{file}")] })
            );

        Assert.False(table.Log.IsCheckpointDue(later));
        Assert.True(
            table.Log.IsCheckpointDue(
                Enumerable.Range(0, 200).Aggregate(later, (snapshot, _) => snapshot.Apply(table.Commit()))
            )
        );
        Assert.Equal(50_000, (await table.LoadAsync()).Files.Count);
    }

    [Fact]
    public async Task CleanUp_GoesOldestFirst_AndKeepsWhatRetentionCovers()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(110);
        table.Time.Advance(TimeSpan.FromDays(31));

        await table.ChurnAsync(40);

        var deleted = table.Store.Calls.Where(call => call.Call == "delete").Select(call => call.Path).ToList();
        Assert.Equal(deleted.Order(StringComparer.Ordinal), deleted);
        Assert.Equal(LogPaths.Entry(99), deleted[^1]);
        Assert.Equal(100, (await table.LoadAsync(100)).Version);
        Assert.Contains(
            "oldest that can be read is 100",
            (await Assert.ThrowsAsync<VersionExpiredException>(() => table.LoadAsync(99))).Message
        );
        Assert.Equal(51, (await table.Log.HistoryAsync(1000, default)).Count);
        Assert.Empty(await table.Log.VerifyAsync(default));
    }

    [Theory]
    [InlineData("")]
    [InlineData("{\"version\":")]
    [InlineData("{\"version\":50,\"size\":3}")]
    [InlineData("{\"version\":9223372036854775807}")]
    public async Task WrongHint_ChangesNothing(string hint)
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(160);

        File.WriteAllText(table.PathOf(LogPaths.LastCheckpoint), hint);

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
    }
}
