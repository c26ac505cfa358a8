using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Tables;

/// <summary>Another writer sets the table properties that say how much of the past is kept.</summary>
public sealed class RetentionTests
{
    private const string Files = "delta.deletedFileRetentionDuration";
    private const string Log = "delta.logRetentionDuration";

    [Theory]
    [InlineData("interval 365 days", 365 * 24)]
    [InlineData("52 WEEKS", 52 * 7 * 24)]
    [InlineData("INTERVAL 1 week  2 days 3 hours", (9 * 24) + 3)]
    [InlineData("interval 120 minutes", 2)]
    public async Task Vacuum_KeepsRemovedFilesForAsLongAsTheTableSays(string interval, int hours)
    {
        using var table = await TestTable.CreateAsync();
        await table.FollowOtherAsync(table.Setting(Files, interval));
        var removed = await AppendAndRemoveAsync(table);

        table.Time.Advance(TimeSpan.FromHours(hours - 1));
        Assert.Empty(await table.VacuumAsync());

        table.Time.Advance(TimeSpan.FromHours(1));
        Assert.Empty(await table.VacuumAsync(TimeSpan.FromHours(hours + 1)));
        Assert.Equal([removed], await table.VacuumAsync());
    }

    [Fact]
    public async Task ShorterRetentionThanTheTables_IsRefused_UntilThePropertyIsLowered()
    {
        using var table = await TestTable.CreateAsync();
        await table.FollowOtherAsync(table.Setting(Files, "interval 365 days"));
        var removed = await AppendAndRemoveAsync(table);

        var error = await Assert.ThrowsAsync<InvalidOptionException>(() => table.VacuumAsync(TimeSpan.Zero));
        await table.FollowOtherAsync(table.Setting(Files, "interval 0 hours"));

        Assert.Contains(Files, error.Message);
        Assert.Equal([removed], await table.VacuumAsync(TimeSpan.Zero));
    }

    [Theory]
    [InlineData("for ever")]
    [InlineData("interval -1 days")]
    [InlineData("interval")]
    [InlineData("7")]
    public async Task RetentionThatIsNoLengthOfTime_StopsTheVacuum(string interval)
    {
        using var table = await TestTable.CreateAsync();
        await table.FollowOtherAsync(table.Setting(Files, interval));

        var error = await Assert.ThrowsAsync<UnsupportedTableException>(() => table.VacuumAsync());

        Assert.Contains($"'{interval}'", error.Message);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task RetentionLongerThanTheLog_StillHolds(bool isProperty)
    {
        using var table = await TestTable.CreateAsync();
        var retain = isProperty ? (TimeSpan?)null : TimeSpan.FromDays(365);
        await table.FollowOtherAsync(table.Setting(isProperty ? Files : "owner", "interval 365 days"));
        var removed = await AppendAndRemoveAsync(table);

        await LiveAsync(table, days: 40);
        await LiveAsync(table, days: 40);
        Assert.False(File.Exists(table.EntryPath(3)));
        Assert.Empty(await table.VacuumAsync(retain));

        // With the property, even the tombstone has expired and been cleaned away by now.
        await LiveAsync(table, days: 330);
        await LiveAsync(table, days: isProperty ? 40 : 365);
        Assert.Equal([removed], await table.VacuumAsync(retain));
    }

    [Theory]
    [InlineData(Log, "interval 365 days", 364, true)]
    [InlineData(Log, "interval 365 days", 366, false)]
    [InlineData(Log, "interval 2 days", 3, false)]
    [InlineData(Log, "a long time", 1000, true)]
    [InlineData("delta.enableExpiredLogCleanup", "false", 1000, true)]
    public async Task Log_IsKeptForAsLongAsTheTableSays(string property, string value, int days, bool isKept)
    {
        using var table = await TestTable.CreateAsync();
        await table.FollowOtherAsync(table.Setting(property, value));
        await LiveAsync(table, days: 0);

        await LiveAsync(table, days);

        Assert.Equal(isKept, File.Exists(table.EntryPath(0)));
    }

    [Fact]
    public async Task HadoopsChecksum_GoesWithWhatWeReplaceOrDelete()
    {
        using var table = await TestTable.CreateAsync();
        var live = await table.AppendAsync(TestTable.Ids(0, 1));
        var removed = await AppendAndRemoveAsync(table);
        await LiveAsync(table, days: 0);
        string[] files = [live.Path, removed, LogPaths.LastCheckpoint, LogPaths.Entry(0)];
        string[] checksums = [.. files.Select(file => table.PathOf(file.Replace("/", "/.") + ".crc"))];
        Array.ForEach(checksums, checksum => File.WriteAllText(checksum, "crc"));

        await LiveAsync(table, days: 31);
        await table.VacuumAsync();

        Assert.Equal([checksums[0]], checksums.Where(File.Exists));
    }

    private static async Task<string> AppendAndRemoveAsync(TestTable table)
    {
        var file = await table.AppendAsync(TestTable.Ids(0, 1));
        await table.CommitAsync(table.Commit() with { Removed = [file.Id] });
        return file.Path;
    }

    /// <summary>Lets time pass, then commits and writes a checkpoint, which cleans the log.</summary>
    private static async Task LiveAsync(TestTable table, int days)
    {
        table.Time.Advance(TimeSpan.FromDays(days));
        await table.CommitAsync(table.Commit());
        await table.CheckpointAsync();
    }
}
