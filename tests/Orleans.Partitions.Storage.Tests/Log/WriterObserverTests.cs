using System.Text.Json;
using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Writers;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class WriterObserverTests
{
    [Theory]
    [InlineData("spark-partitioned")]
    [InlineData("deltars-partitioned")]
    public async Task RealEngines_ShowTheirChanges_HowLongTheyRan_AndWhere(string archive)
    {
        using var folder = new TempFolder();
        var unpacked = Archives.Extract($"data/other-writers/{archive}.tar.gz", folder);
        using var table = new TestTable(new FolderStore(Path.Combine(unpacked, "delta")));
        await table.ReloadAsync();

        var record = await ObserveAsync(table);

        Assert.Contains(record.Habit.Changes, change => change is { Operation: "DELETE", Duration: > 0 });
        Assert.NotEmpty(record.Habit.Partitions);
        Assert.Contains("DELETE", record.Habit.Sentence());
        Assert.Null(record.Conflict);
    }

    [Fact]
    public async Task AfterARestart_TheHabitIsKnown_AndOnlyNewEntriesAreRead()
    {
        using var table = await TestTable.CreateAsync();
        for (var hour = 0; hour < 3; hour++)
        {
            table.Time.Advance(TimeSpan.FromHours(1));
            await table.FollowOtherAsync(Info(table, "MERGE"));
        }

        var before = await ObserveAsync(table);
        await table.FollowOtherAsync(Info(table, "DELETE"));
        table.Store.Calls.Clear();

        var after = await ObserveAsync(table);

        Assert.Equal(before.Habit.Changes, after.Habit.Changes.Take(3));
        Assert.Equal("DELETE", after.Habit.Changes[3].Operation);
        var read = table.Store.Calls.Where(call => call.Call == "read").Select(call => call.Path);
        Assert.Equal([WriterRecord.Path, LogPaths.Entry(4)], read);

        File.WriteAllText(table.PathOf(WriterRecord.Path), "{\"tableId\":");
        Assert.Equal(after.Habit.Changes, (await ObserveAsync(table)).Habit.Changes);
    }

    [Fact]
    public async Task RemovalOfAFileThatWeReplaced_IsAMissedConflict_UntilAnEarlierVersionIsRestored()
    {
        using var table = await TestTable.CreateAsync();
        var (small, joined) = (TestTable.Listed("small"), TestTable.Listed("joined"));
        await table.CommitAsync(table.Commit() with { Added = [small] });
        await table.CommitAsync(
            table.Commit("COMPACT") with
            {
                Removed = [small.Id],
                Added = [joined],
                DataChange = false,
            }
        );
        await table.FollowOtherAsync(Info(table, "DELETE"), OtherWriter.Remove("data/never-ours.parquet"));
        Assert.Null((await ObserveAsync(table)).Conflict);

        await table.FollowOtherAsync(Info(table, "OPTIMIZE"), OtherWriter.Remove(small.Path));
        var missed = new MissedConflict(Version: 4, "OPTIMIZE", "delta-rs:py-1.6.6", ReplacedIn: 2);
        Assert.Equal(missed, (await ObserveAsync(table)).Conflict);

        await table.FollowOtherAsync(Info(table, "RESTORE", version: 4));
        Assert.Equal(missed, (await ObserveAsync(table)).Conflict);

        // Version 1 has the small file again, so removing it is then no conflict.
        await table.FollowOtherAsync(Info(table, "RESTORE", version: 1));
        await table.FollowOtherAsync(Info(table, "DELETE"), OtherWriter.Remove(small.Path));
        Assert.Null((await ObserveAsync(table)).Conflict);
    }

    /// <summary>Observes the table as a process that has just started.</summary>
    private static Task<WriterRecord> ObserveAsync(TestTable table) =>
        new WriterObserver(table.Store, table.Time).ObserveAsync(table.Snapshot, mayWrite: true, default);

    private static string Info(TestTable table, string operation, long? version = null)
    {
        var timestamp = table.Time.GetUtcNow().ToUnixTimeMilliseconds();
        var commitInfo = new
        {
            timestamp,
            operation,
            operationParameters = new { version },
            engineInfo = "delta-rs:py-1.6.6",
        };
        return JsonSerializer.Serialize(new { commitInfo });
    }
}
