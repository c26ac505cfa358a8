using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

/// <summary>Another writer switches on a feature that we lack, and then drops it as our error advises.</summary>
public sealed class DroppedFeatureTests
{
    private static readonly string Protected = OtherWriter.Protocol([], ["domainMetadata", "checkpointProtection"]);

    [Theory]
    [InlineData("futureFeature")]
    [InlineData("catalogManaged")]
    public async Task TableWorksAgain_AndOnlyTheVersionsWithTheFeatureAreRefused(string feature)
    {
        using var table = await TestTable.CreateAsync();
        var removed = await table.AppendAsync(TestTable.Ids(0, 1));
        var before = table.Snapshot;
        table.CommitAsOther(
            OtherWriter.Protocol([feature], ["domainMetadata"]),
            OtherWriter.Remove(removed.Path),
            OtherWriter.Add(removed.Path, removed.Bytes)
        );
        File.WriteAllLines(table.EntryPath(3), [Protected, ProtectBefore(table, 3), OtherWriter.Remove(removed.Path)]);

        Assert.Null(await table.Log.ReadNewerAsync(before, default));
        await table.ReloadAsync();
        await table.AppendAsync(TestTable.Ids(1, 1));
        await table.CheckpointAsync();

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
        Assert.Contains(
            feature,
            (await Assert.ThrowsAsync<UnsupportedTableException>(() => table.LoadAsync(2))).Message
        );
        Assert.Equal(5, (await table.Log.HistoryAsync(10, default)).Count);
        Assert.Empty(await table.Log.VerifyAsync(default));
        Assert.Equal([removed.Path], await table.VacuumAsync());
        Assert.True(await TableFolder.DropAsync(table.Store, default));
    }

    [Fact]
    public async Task ProtectedPartOfTheLog_IsCleanedOnlyAllAtOnce()
    {
        using var table = await TestTable.CreateAsync();
        await CheckpointsAsync(3);
        table.Time.Advance(TimeSpan.FromDays(20));
        await table.FollowOtherAsync(Protected, ProtectBefore(table, 4), Info());
        await table.CheckpointAsync();
        await CheckpointsAsync(4);

        // Versions 0 to 3 have expired, but the protected version has not.
        table.Time.Advance(TimeSpan.FromDays(11));
        await CheckpointsAsync(1);
        Assert.True(File.Exists(table.EntryPath(0)));
        Assert.Equal([1, 2, 3, 4, 7, 8, 9], (await new LogFiles(table.Store).ListAsync(default)).Checkpoints);

        table.Time.Advance(TimeSpan.FromDays(20));
        await CheckpointsAsync(1);
        Assert.Equal([8, 9, 10], (await new LogFiles(table.Store).ListAsync(default)).Entries);

        string Info() => $$$"""{"commitInfo":{"timestamp":{{{table.Time.GetUtcNow().ToUnixTimeMilliseconds()}}} }}""";

        async Task CheckpointsAsync(int count)
        {
            for (var done = 0; done < count; done++)
            {
                await table.CommitAsync(table.Commit());
                await table.CheckpointAsync();
            }
        }
    }

    private static string ProtectBefore(TestTable table, int version) =>
        table.Setting("delta.requireCheckpointProtectionBeforeVersion", $"{version}");
}
