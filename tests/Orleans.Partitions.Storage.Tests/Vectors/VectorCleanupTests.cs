using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Vectors;

public sealed class VectorCleanupTests
{
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task SharedVectorFile_StaysUntilTheLastVersionThatReadsItExpires_AndItsDataFilesStay(bool byHand)
    {
        using var table = await VectorTables.CreateAsync();
        var first = await table.AppendAsync(TestTable.Ids(0, 900));
        var second = await table.AppendAsync(TestTable.Ids(900, 900));
        var both = await table.DeleteAsync(VectorTables.Scattered(0), first, second);
        await table.DeleteAsync([1], both[0]);
        var lastToReadIt = table.Snapshot.Version;
        var expected = await table.IdsAsync();
        table.Time.Advance(20 * Day);
        await table.DeleteAsync([1], both[1]);
        var shared = table.PathOf(table.VectorFileOf(both[0]));

        await CleanAfterAsync(11 * Day);
        Assert.Equal(expected, await table.IdsAsync(lastToReadIt));

        await CleanAfterAsync(20 * Day);
        Assert.False(File.Exists(shared));
        Assert.Equal(expected.Except([901]), await table.IdsAsync());

        Task CleanAfterAsync(TimeSpan pause)
        {
            table.Time.Advance(pause);
            return byHand ? table.VacuumAsync(30 * Day) : table.CleanUpAsync();
        }
    }

    [Fact]
    public async Task Checkpoint_HasATombstoneForEachFileThatNeedsOne_AndNoneForAnInlineVector()
    {
        using var table = await VectorTables.CreateAsync();
        var kept = await table.AppendAsync(TestTable.Ids(0, 900));
        var inline = await table.DeleteAsync([1], kept);
        var stored = await table.DeleteAsync(VectorTables.Scattered(0), inline);
        await table.DeleteAsync([2], stored);
        var gone = await table.DeleteAsync([1], await table.AppendAsync(TestTable.Ids(0, 2)));
        await table.CommitAsync(table.Commit() with { Removed = [gone[0].Id] });

        await table.Log.CheckpointAsync(table.Snapshot, default);

        var carried = await new LogFiles(table.Store).ReadTombstonesAsync(table.Snapshot.Version, default);
        Assert.Equal([gone[0].Id, stored[0].Id], carried.Tombstones.Select(tombstone => tombstone.Id));
    }

    [Fact]
    public async Task Usage_CountsVectorFiles_AndNotTheDataFileThatStays()
    {
        using var table = await VectorTables.CreateAsync();
        var file = await table.AppendAsync(TestTable.Ids(0, 900));
        var older = await table.DeleteAsync(VectorTables.Scattered(0), file);
        var newer = await table.DeleteAsync([1], older);

        var stored = await StoredBytes.MeasureAsync(table.Store, () => table.LoadAsync(), default);
        var estimate = await table.CleanUpAsync();

        Assert.Equal(file.Bytes + LengthOf(table.VectorFileOf(newer[0])), stored.Live);
        Assert.Equal(LengthOf(table.VectorFileOf(older[0])), stored.Replaced);
        Assert.Equal(older[0].Vector.Bytes, estimate.ReplacedBytes);

        long LengthOf(string path) => new FileInfo(table.PathOf(path)).Length;
    }
}
