using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Tables;

public sealed class VacuumTests
{
    private static readonly TimeSpan Week = TimeSpan.FromDays(7);

    [Fact]
    public async Task Retention_CountsFromTheRemoval_NotFromTheWriting()
    {
        using var table = await TestTable.CreateAsync();
        var removed = await table.AppendAsync(TestTable.Ids(0, 1));
        var live = await table.AppendAsync(TestTable.Ids(1, 1));
        table.Time.Advance(TimeSpan.FromDays(20));
        await table.CommitAsync(table.Commit() with { Removed = [removed.Id] });
        await table.ChurnAsync(300);

        table.Time.Advance(TimeSpan.FromDays(6));
        Assert.Empty(await table.VacuumAsync(Week));

        table.Time.Advance(TimeSpan.FromDays(1));
        Assert.Equal([removed.Path], await table.VacuumAsync(Week, dryRun: true));
        Assert.True(File.Exists(table.PathOf(removed.Path)));
        Assert.Equal([removed.Path], await table.VacuumAsync(Week));
        Assert.Equal([table.PathOf(live.Path)], Directory.GetFiles(table.PathOf("data")));
    }

    [Fact]
    public async Task UncommittedFile_StaysWhileAnAttemptCouldCommitIt_AndUsersFilesAlways()
    {
        using var table = await TestTable.CreateAsync();
        var underWay = await table.WriteAsync(TestTable.Ids(0, 1));
        Array.ForEach(["notes.txt", "mine.parquet", "data/notes.txt", "_partitions/x.parquet"], name =>
            File.WriteAllText(table.PathOf(name), "x")
        );

        table.Time.Advance(Vacuum.LongestAttempt);
        Assert.Empty(await table.VacuumAsync(TimeSpan.Zero));

        table.Time.Advance(TimeSpan.FromHours(2));
        Assert.Equal([underWay.Path], await table.VacuumAsync(Week));
    }

    [Fact]
    public async Task StaleSnapshot_DoesNotCostALiveFile()
    {
        using var table = await TestTable.CreateAsync();
        var stale = table.Snapshot;
        await table.AppendAsync(TestTable.Ids(0, 1));
        table.Time.Advance(Week);

        Assert.Empty(await Vacuum.RunAsync(table.Store, stale, TimeSpan.Zero, dryRun: false, table.Time, default));
    }

    [Fact]
    public async Task RemovalThatOnlyACheckpointRemembers_IsStillHonoured()
    {
        using var table = await TestTable.CreateAsync();
        var removed = await table.AppendAsync(TestTable.Ids(0, 1));
        table.Time.Advance(Week);
        await table.CommitAsync(table.Commit() with { Removed = [removed.Id] });
        await table.CheckpointAsync();
        Array.ForEach(Directory.GetFiles(table.PathOf(LogPaths.Folder), "*.json"), File.Delete);

        Assert.Empty(await table.VacuumAsync(Week));
        Assert.Equal([removed.Path], await table.VacuumAsync(TimeSpan.Zero));
    }
}
