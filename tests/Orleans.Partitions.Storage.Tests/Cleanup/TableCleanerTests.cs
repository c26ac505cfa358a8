using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Cleanup;

public sealed class TableCleanerTests
{
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    [Fact]
    public async Task ByDefault_EveryVersionLastsThirtyDays_AndThenOnlyLiveFilesAreLeft()
    {
        using var table = await TestTable.CreateAsync();
        var files = await ReplaceAsync(table, times: 30);

        table.Time.Advance(29.9 * Day);
        await table.CleanUpAsync();
        Assert.Equal(files.Select(file => file.Path).Order(), DataFiles(table));
        Assert.Equal(files[0].Path, Assert.Single((await table.LoadAsync(1)).Files.Keys));

        table.Time.Advance(0.2 * Day);
        await table.CleanUpAsync();
        Assert.Equal([files[^1].Path], DataFiles(table));
        Assert.Equal([30], (await new LogFiles(table.Store).ListAsync(default)).Entries);
        await Assert.ThrowsAsync<VersionExpiredException>(() => table.LoadAsync(29));
        Assert.Equal("29", Assert.Single(ClickHouse.Query(table.Folder, "SELECT id FROM {table}"))[0]);
    }

    [Fact]
    public async Task KeptForever_LosesNothingButFailedAttempts()
    {
        using var table = await CreateAsync(keep: DeltaInterval.Longest);
        var files = await ReplaceAsync(table, times: 30);
        await table.WriteAsync(TestTable.Ids(0, 1));

        table.Time.Advance(3650 * Day);
        table.AgeFiles(3650 * Day);
        await table.CleanUpAsync();

        Assert.Equal(files.Select(file => file.Path).Order(), DataFiles(table));
        Assert.True(File.Exists(table.EntryPath(0)));
    }

    [Fact]
    public async Task FileOfAFailedAttempt_GoesOnceNoAttemptCouldCommitIt_AndUsersFilesNever()
    {
        using var table = await CreateAsync(keep: TimeSpan.FromMinutes(1));
        var uncommitted = await table.WriteAsync(TestTable.Ids(0, 1));
        File.WriteAllText(table.PathOf("mine.parquet"), "x");
        File.WriteAllText(table.PathOf("data/notes.txt"), "x");

        table.Time.Advance(TimeSpan.FromHours(24.5));
        table.AgeFiles(TimeSpan.FromHours(24.5));
        await table.CleanUpAsync();
        Assert.Contains(uncommitted.Path, DataFiles(table));

        table.Time.Advance(Day);
        table.AgeFiles(Day);
        await table.CleanUpAsync();
        Assert.Equal(["data/notes.txt"], DataFiles(table));
        Assert.True(File.Exists(table.PathOf("mine.parquet")));
    }

    [Fact]
    public async Task ProcessWhoseClockIsAMonthAhead_SparesAFileThatIsAboutToBeCommitted()
    {
        using var table = await TestTable.CreateAsync();
        var uncommitted = await table.WriteAsync(TestTable.Ids(0, 1));
        table.Time.Advance(31 * Day);

        var record = await table.CleanUpAsync();

        Assert.Equal(table.Time.GetUtcNow().ToUnixTimeMilliseconds(), record.SweptAt);
        Assert.Equal([uncommitted.Path], DataFiles(table));
    }

    [Fact]
    public async Task CleanUp_ReadsOnlyWhatIsNewOrHasExpired_AndListsOnlyIntents()
    {
        using var table = await TestTable.CreateAsync();
        table.Time.Advance(Day);
        await ReplaceAsync(table, times: 3);
        table.Time.Advance(20 * Day);
        await table.ChurnAsync(150);
        table.Time.Advance(9.9 * Day);
        await table.CleanUpAsync();
        await table.ChurnAsync(2);
        table.Time.Advance(0.2 * Day);
        table.Store.Calls.Clear();

        await new TableCleaner(table.Store, table.Time, () => Task.FromResult(table.Snapshot)).RunAsync(default);

        Assert.Single(DataFiles(table));
        var listed = table.Store.Calls.Where(call => call.Call == "list").Select(call => call.Path);
        Assert.Equal(["_partitions/deleting", "_partitions/restoring"], listed);
        Assert.InRange(table.Store.Calls.Count, 1, 30);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task RestoredFile_IsKept_WhileAnyVersionNeedsIt(bool isRemovedAgain)
    {
        using var table = await TestTable.CreateAsync();
        var files = await ReplaceAsync(table, times: 2);
        table.Time.Advance(20 * Day);
        await table.CommitAsync(table.Commit("RESTORE") with { Added = [files[0]] });
        await table.CommitAsync(table.Commit() with { Removed = isRemovedAgain ? [files[0].Id] : [] });
        await table.CleanUpAsync();

        table.Time.Advance(11 * Day);
        await table.CleanUpAsync();
        Assert.Contains(files[0].Path, DataFiles(table));

        table.Time.Advance(20 * Day);
        await table.CleanUpAsync();
        Assert.Equal(!isRemovedAgain, DataFiles(table).Contains(files[0].Path));
    }

    [Fact]
    public async Task FileThatComesBackDuringTheCleanUp_UnderAnotherSpelling_IsKept()
    {
        using var table = await TestTable.CreateAsync();
        var files = await ReplaceAsync(table, times: 3);
        var respelled = files[0] with { Path = new Uri(table.PathOf(files[0].Path)).AbsoluteUri };
        table.Time.Advance(31 * Day);
        table.Store.After = (call, path) =>
            (call, path) == ("stat", files[0].Path) && table.Snapshot.Version == 3
                ? table.CommitAsync(table.Commit() with { Added = [respelled] })
                : Task.CompletedTask;

        await table.CleanUpAsync();

        Assert.Equal(4, table.Snapshot.Version);
        Assert.Equal(new[] { files[0].Path, files[2].Path }.Order(), DataFiles(table));
    }

    [Fact]
    public async Task RemovedPathThatLeadsOutOfTheTable_IsNotFollowed()
    {
        using var table = await TestTable.CreateAsync();
        using var outside = new TempFolder();
        File.WriteAllText(outside["a.parquet"], "x");
        Directory.CreateDirectory(table.PathOf("other/day=1"));
        File.WriteAllText(table.PathOf("other/day=1/a.parquet"), "x");
        Directory.CreateSymbolicLink(table.PathOf("other/link"), outside.Path);
        string[] paths = ["other/link/a.parquet", "other/day=1/a.parquet", new Uri(outside["a.parquet"]).AbsoluteUri];
        await table.CommitAsync(table.Commit() with { Removed = [.. paths.Select(path => new FileId(path))] });

        table.Time.Advance(31 * Day);
        await table.CleanUpAsync();

        Assert.True(File.Exists(outside["a.parquet"]));
        Assert.False(File.Exists(table.PathOf("other/day=1/a.parquet")));
    }

    [Fact]
    public async Task RemovedFileInNestedPartitionFolders_IsDeletedWithNoListingOfThem()
    {
        const string Removed = "year=2026/month=1/a.parquet";
        using var table = await TestTable.CreateAsync();
        Directory.CreateDirectory(table.PathOf("year=2026/month=1"));
        File.WriteAllText(table.PathOf(Removed), "x");
        await table.CommitAsync(table.Commit() with { Removed = [new FileId(Removed)] });

        table.Time.Advance(31 * Day);
        await table.CleanUpAsync();

        Assert.False(File.Exists(table.PathOf(Removed)));
        Assert.DoesNotContain(table.Store.Calls, call => call.Call == "list" && call.Path.StartsWith('y'));
    }

    [Fact]
    public async Task CleanUpThatDiesAtAnyWrite_LeavesTheTableWhole_AndTheNextOneFinishes()
    {
        var died = true;
        var survived = 0;
        while (died)
        {
            // No sweep is due within the hour, so only the entries can lead to the replaced files.
            using var table = await CreateAsync(keep: TimeSpan.FromMinutes(1));
            var files = await ReplaceAsync(table, times: 3, padding: 5000);
            table.Time.Advance(TimeSpan.FromHours(1));
            var writes = 0;
            table.Store.Before = (call, _) =>
                (call is "delete" or "put" or "create" ? Interlocked.Increment(ref writes) : writes) > survived
                    ? throw new IOException("The process is dead.")
                    : Task.CompletedTask;
            died = await Record.ExceptionAsync(() => table.CleanUpAsync()) is IOException;
            table.Store.Before = (_, _) => Task.CompletedTask;
            TestTable.AssertSame(table.Snapshot, await table.LoadAsync());

            await table.CleanUpAsync();

            Assert.Equal([files[^1].Path], DataFiles(table));
            Assert.Equal([3], (await new LogFiles(table.Store).ListAsync(default)).Entries);
            Assert.Empty(await table.Log.VerifyAsync(default));
            survived++;
        }

        Assert.InRange(survived, 8, 20);
    }

    [Fact]
    public async Task EntriesOfFilesThatAreKeptLonger_StayUntilTheFilesHaveGone()
    {
        using var table = await TestTable.CreateAsync();
        await table.FollowOtherAsync(table.Setting("delta.deletedFileRetentionDuration", "interval 365 days"));
        await ReplaceAsync(table, times: 30);
        await table.CheckpointAsync();

        table.Time.Advance(100 * Day);
        await table.CleanUpAsync();
        Assert.Equal(30, DataFiles(table).Length);
        Assert.True(File.Exists(table.EntryPath(3)));

        table.Time.Advance(266 * Day);
        await table.CleanUpAsync();
        Assert.Single(DataFiles(table));
        Assert.False(File.Exists(table.EntryPath(3)));
    }

    [Theory]
    [InlineData("entries")]
    [InlineData("entry")]
    [InlineData("record")]
    public async Task WhatIsLostOrDamaged_OnlyDelaysTheCleanUp(string lost)
    {
        using var table = await TestTable.CreateAsync();
        var files = await ReplaceAsync(table, times: 4);
        await table.CheckpointAsync();
        await table.CleanUpAsync();
        table.Time.Advance(31 * Day);
        table.AgeFiles(31 * Day);
        if (lost == "entries")
        {
            await table.CheckpointAsync();
        }
        else
        {
            File.WriteAllText(lost == "entry" ? table.EntryPath(2) : table.PathOf(CleanupRecord.Path), "{");
        }

        await table.CleanUpAsync();

        Assert.Equal([files[^1].Path], DataFiles(table));
    }

    [Fact]
    public async Task LateCheckpoint_ThatACleanUpHasMissed_IsNotTakenForTheEndOfTheLog()
    {
        using var table = await CreateAsync(TimeSpan.Zero);
        await ReplaceAsync(table, times: 2);
        var stale = table.Snapshot;
        LogCleaner cleaner = null;
        var slowStore = new WatchedStore(table.Store)
        {
            Before = (call, _) => call == "create" ? OvertakeAsync() : Task.CompletedTask,
        };

        await new DeltaLog(slowStore, table.Time).CheckpointAsync(stale, default);
        await cleaner.CleanAsync(table.Snapshot.Version, default);

        var files = new LogFiles(table.Store);
        Assert.Equal(table.Snapshot.Version, await files.ReadHintAsync(default));
        Assert.True(File.Exists(table.PathOf(LogPaths.Checkpoint(stale.Version))));

        // A process that is slower still, between its look at the hint and its write, moves the hint back.
        await files.WriteHintAsync(stale.Version, actions: 1, default);
        Assert.False(await table.Log.TryCommitAsync(stale, table.Commit(), default));
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());

        // Another process goes on for longer than a reader looks past a gap, and lists the log to clean it.
        async Task OvertakeAsync()
        {
            while (table.Snapshot.Version < 120)
            {
                await table.CommitAsync(table.Commit());
            }

            await table.Log.CheckpointAsync(table.Snapshot, default);
            cleaner = new LogCleaner(table.Store, table.Snapshot, table.Time);
            await cleaner.CheckpointExpiredAsync(table.Snapshot.Version, default);
        }
    }

    [Fact]
    public async Task Meter_AgreesWithTheFolder_WithoutListingIt()
    {
        using var table = await TestTable.CreateAsync();
        var meter = new StorageMeter(table.Store);
        await ReplaceAsync(table, times: 30);
        await AssertAgreesAsync();

        table.Time.Advance(25 * Day);
        await ReplaceAsync(table, times: 5);
        await AssertAgreesAsync();

        table.Time.Advance(6 * Day);
        await table.CleanUpAsync();
        await ReplaceAsync(table, times: 2);
        await AssertAgreesAsync();

        Assert.NotEmpty(await table.VacuumAsync(TimeSpan.Zero));
        await AssertAgreesAsync();

        async Task AssertAgreesAsync()
        {
            table.Store.Calls.Clear();
            var replaced = BytesIn(table, "data") - table.Snapshot.Files.Values.Sum(file => file.Bytes);
            Assert.Equal(
                (replaced, BytesIn(table, LogPaths.Folder, "0*")),
                await meter.ReadAsync(table.Snapshot, default)
            );
            Assert.DoesNotContain(table.Store.Calls, call => call.Call == "list");
        }
    }

    [Fact]
    public async Task StreamThatKeepsOneMinute_StoresTwiceItsLiveBytesAndOneMinutesWritesAtMost()
    {
        var shortest = TimeSpan.FromSeconds(5);
        using var table = await CreateAsync(keep: TimeSpan.FromMinutes(1));
        var record = await table.CleanUpAsync();
        var runs = new List<long>();
        var written = new List<long>();
        var random = new Random(16);
        for (var second = 0; second < 360; second++)
        {
            // For four minutes a file arrives each second, and every eighth joins all the files. Then nothing does.
            var joined = second % 8 == 7 ? table.Snapshot.Files.Values.ToArray() : [];
            var bytes =
                second < 240 ? (second == 0 ? 20_000 : random.Next(500, 1500)) + joined.Sum(file => file.Bytes) : 0;
            written.Add(bytes);
            if (bytes > 0)
            {
                var file = TestTable.Listed($"f{second}") with { Bytes = bytes };
                await table.Store.PutAsync(file.Path, new byte[bytes], default);
                await table.CommitAsync(
                    table.Commit() with
                    {
                        Added = [file],
                        Removed = [.. joined.Select(old => old.Id)],
                    }
                );
                written[^1] += new FileInfo(table.EntryPath(table.Snapshot.Version)).Length;
            }

            await (
                table.Log.IsCheckpointDue(table.Snapshot)
                    ? table.Log.CheckpointAsync(table.Snapshot, default)
                    : Task.CompletedTask
            );
            table.Time.Advance(TimeSpan.FromSeconds(1));
            var now = table.Time.GetUtcNow().ToUnixTimeMilliseconds();
            if (now >= new CleanupSchedule(record, table.Snapshot).RunAt(shortest))
            {
                record = await table.CleanUpAsync();
                runs.Add(now);
            }

            var live = table.Snapshot.Files.Values.Sum(file => file.Bytes);
            Assert.InRange(BytesIn(table, ""), live, (2 * live) + written.TakeLast(60).Sum());
        }

        Assert.Equal(table.Snapshot.Files.Keys.Order(), DataFiles(table));
        Assert.All(runs.Zip(runs.Skip(1)), pair => Assert.InRange(pair.Second - pair.First, 5_000, 15_000));
    }

    private static async Task<TestTable> CreateAsync(TimeSpan keep)
    {
        var table = new TestTable();
        await Storage.Tables.TableFolder.MarkAsync(table.Store, default);
        var creation = table.Creation();
        await table.CommitAsync(creation with { Metadata = creation.Metadata.WithKeepVersions(keep) });
        return table;
    }

    /// <summary>Commits that each replace all the files by a new one. The padding makes their entries larger.</summary>
    private static async Task<List<DataFile>> ReplaceAsync(TestTable table, int times, int padding = 0)
    {
        var files = new List<DataFile>();
        for (var id = 0; id < times; id++)
        {
            files.Add(await table.WriteAsync(TestTable.Ids(id, 1)));
            var removed = table.Snapshot.Files.Values.Select(file => file.Id);
            await table.CommitAsync(
                table.Commit("WRITE" + new string(' ', padding)) with
                {
                    Added = [files[^1]],
                    Removed = [.. removed],
                }
            );
        }

        return files;
    }

    private static string[] DataFiles(TestTable table) =>
        [.. Directory.GetFiles(table.PathOf("data")).Select(file => $"data/{Path.GetFileName(file)}").Order()];

    private static long BytesIn(TestTable table, string folder, string pattern = "*") =>
        new DirectoryInfo(table.PathOf(folder)).GetFiles(pattern, SearchOption.AllDirectories).Sum(file => file.Length);
}
