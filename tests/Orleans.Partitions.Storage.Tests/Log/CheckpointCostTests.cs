using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class CheckpointCostTests
{
    [Fact]
    public async Task StreamOfShortLivedFiles_DoesNotSwellTheCheckpoints_AndAnOldFileKeepsItsRemove()
    {
        using var table = await TestTable.CreateAsync();
        var old = TestTable.Listed("old");
        await table.CommitAsync(table.Commit() with { Added = [old] });
        await table.CheckpointAsync();
        table.Time.Advance(TimeSpan.FromDays(1));

        for (var round = 0; round < 8; round++)
        {
            // Half the files are live at a checkpoint, and half come and go between two.
            await ReplaceAllAsync(table, $"a{round}-", 600);
            await ReplaceAllAsync(table, $"b{round}-", 600);
            await table.CheckpointAsync();
            table.Time.Advance(TimeSpan.FromMinutes(10));
        }

        var checkpoint = Duck.Files(table.PathOf(LogPaths.Checkpoint(table.Snapshot.Version)));
        Assert.InRange(Duck.Scalar<int>($"SELECT count(remove.path) FROM {checkpoint}"), 1, 1000);
        Assert.Equal(1, Duck.Scalar<int>($"SELECT count(*) FROM {checkpoint} WHERE remove.path = '{old.Path}'"));

        // A vacuum must not take the checkpoint for a full record of those removals.
        var carried = await new LogFiles(table.Store).ReadTombstonesAsync(table.Snapshot.Version, default);
        Assert.Equal(table.Time.GetUtcNow().AddMinutes(-10).ToUnixTimeMilliseconds(), carried.CompleteAfter);
    }

    [Fact]
    public async Task FewLargeCommits_MakeACheckpointDue_SoThatOpeningStaysQuick()
    {
        using var table = await TestTable.CreateAsync();
        await ReplaceAllAsync(table, "a", 4096);
        Assert.False(table.Log.IsCheckpointDue(table.Snapshot));

        await ReplaceAllAsync(table, "b", 4096);
        Assert.True(table.Log.IsCheckpointDue(table.Snapshot));

        await table.CheckpointAsync();
        await table.CommitAsync(table.Commit());
        await table.Log.HistoryAsync(1, default);
        Assert.False(table.Log.IsCheckpointDue(table.Snapshot));
    }

    [Fact]
    public async Task CheckpointThatAnotherProcessHasJustWritten_IsNotWrittenAgain()
    {
        using var table = await TestTable.CreateAsync();
        var other = new DeltaLog(table.Store, table.Time);
        await table.ChurnAsync(52);
        Assert.True(other.IsCheckpointDue(table.Snapshot));

        await other.CheckpointUnlessRecentAsync(table.Snapshot, default);

        Assert.Equal([50], (await new LogFiles(table.Store).ListAsync(default)).Checkpoints);
    }

    [Fact]
    public async Task ReaderThatACleanUpOvertakes_StillFindsTheNewestVersion()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(50);
        table.Store.After = async (call, path) =>
        {
            if ((call, path) == ("read", LogPaths.Checkpoint(50)))
            {
                table.Store.After = (_, _) => Task.CompletedTask;
                await table.ChurnAsync(130);
                table.Time.Advance(TimeSpan.FromDays(31));
                await table.CleanUpAsync();
            }
        };

        Assert.Equal(180, (await table.LoadAsync()).Version);
    }

    private static Task ReplaceAllAsync(TestTable table, string prefix, int files)
    {
        DataFile[] added = [.. Enumerable.Range(0, files).Select(file => TestTable.Listed($"{prefix}{file}"))];
        FileId[] removed = [.. table.Snapshot.Files.Values.Select(file => file.Id)];
        return table.CommitAsync(table.Commit() with { Added = added, Removed = removed });
    }
}
