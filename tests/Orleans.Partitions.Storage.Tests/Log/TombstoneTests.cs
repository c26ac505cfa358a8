using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

/// <summary>
/// Another engine's <c>VACUUM</c> spares a replaced file only while the checkpoint has its <c>remove</c>.
/// </summary>
public sealed class TombstoneTests
{
    [Fact]
    public async Task Checkpoint_CarriesEveryUnexpiredRemove_AndNoExpiredOne()
    {
        using var table = await TestTable.CreateAsync();
        await table.AppendAsync(TestTable.Ids(5, 1));
        await RemoveAsync(table, "old", 70_000);
        Assert.Equal(70_000, await CheckpointAndCountAsync(table));

        table.Time.Advance(TimeSpan.FromDays(4));
        await RemoveAsync(table, "new", 3000);
        Assert.Equal(73_000, await CheckpointAndCountAsync(table));
        Assert.Equal("5", Assert.Single(ClickHouse.Query(table.Folder, "SELECT id FROM {table}"))[0]);
        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());

        table.Time.Advance(TimeSpan.FromDays(4));
        await table.CommitAsync(table.Commit() with { Added = [TestTable.Listed("new0")] });
        Assert.Equal(2999, await CheckpointAndCountAsync(table));
    }

    [Fact]
    public async Task ManyTombstones_MakeCheckpointsRarer_AlsoForTheNextProcess()
    {
        using var table = await TestTable.CreateAsync();
        await RemoveAsync(table, "f", 40_000);
        await table.CheckpointAsync();
        var reopened = new DeltaLog(table.Store, table.Time);
        var loaded = await reopened.LoadAsync(version: null, default);

        foreach (var (log, start) in new[] { (table.Log, table.Snapshot), (reopened, loaded) })
        {
            Assert.False(log.IsCheckpointDue(After(start, 79)));
            Assert.True(log.IsCheckpointDue(After(start, 80)));
        }

        Snapshot After(Snapshot start, int commits) =>
            Enumerable.Range(0, commits).Aggregate(start, (snapshot, _) => snapshot.Apply(table.Commit()));
    }

    [Theory]
    [InlineData("capped")]
    [InlineData("damaged")]
    [InlineData("missing")]
    public async Task RemovesThatTheLastCheckpointLacks_AreTakenFromTheEntries(string fault)
    {
        using var table = await TestTable.CreateAsync();
        await RemoveAsync(table, "first", 30);
        await table.CheckpointAsync();
        var last = table.PathOf(LogPaths.Checkpoint(1));
        File.Delete(last);
        if (fault != "missing")
        {
            File.WriteAllBytes(last, fault == "capped" ? Capped(table.Snapshot) : [1, 2, 3]);
        }

        await RemoveAsync(table, "second", 4);

        Assert.Equal(34, await CheckpointAndCountAsync(table));
    }

    [Fact]
    public async Task DamagedEntry_DoesNotCostTheRemovesOfTheLastCheckpoint()
    {
        using var table = await TestTable.CreateAsync();
        await RemoveAsync(table, "first", 30);
        await table.CheckpointAsync();
        await table.CommitAsync(table.Commit());
        await RemoveAsync(table, "second", 4);

        File.WriteAllText(table.EntryPath(2), "{");

        Assert.Equal(34, await CheckpointAndCountAsync(table));
    }

    [Fact]
    public async Task TablesOwnRetention_DecidesWhichRemovesAreCarried()
    {
        using var table = await TestTable.CreateAsync();
        await table.FollowOtherAsync(table.Setting("delta.deletedFileRetentionDuration", "interval 365 days"));
        await RemoveAsync(table, "f", 5);

        table.Time.Advance(TimeSpan.FromDays(364));
        await table.CommitAsync(table.Commit());
        Assert.Equal(5, await CheckpointAndCountAsync(table));

        table.Time.Advance(TimeSpan.FromDays(1));
        await table.CommitAsync(table.Commit());
        Assert.Equal(0, await CheckpointAndCountAsync(table));
    }

    /// <summary>
    /// A checkpoint of ours that has lost its tombstones, and lacks the footer key that vouches for them.
    /// </summary>
    private static byte[] Capped(Snapshot snapshot)
    {
        var (bytes, _) = CheckpointWriter.Write(snapshot, new TombstoneSet([], 0), now: 0);
        bytes[bytes.AsSpan().IndexOf("removesCompleteAfter"u8)] = (byte)'_';
        return bytes;
    }

    private static Task RemoveAsync(TestTable table, string prefix, int files) =>
        table.CommitAsync(
            table.Commit() with
            {
                Removed = [.. Enumerable.Range(0, files).Select(file => TestTable.Listed($"{prefix}{file}").Id)],
            }
        );

    private static async Task<int> CheckpointAndCountAsync(TestTable table)
    {
        await table.CheckpointAsync();
        var checkpoint = Duck.Files(table.PathOf(LogPaths.Checkpoint(table.Snapshot.Version)));
        return Duck.Scalar<int>($"SELECT count(DISTINCT remove.path) FROM {checkpoint}");
    }
}
