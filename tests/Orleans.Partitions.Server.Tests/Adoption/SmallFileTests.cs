using Apache.Arrow;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;

namespace Orleans.Partitions.Server.Tests.Adoption;

/// <summary>Another writer's small files are decoded many at a time.</summary>
public sealed class SmallFileTests(TestStore store) : IClassFixture<TestStore>
{
    [Fact]
    public async Task LikeFiles_ShareBatches_AndKeepTheirOrder()
    {
        var (table, theirs, _) = NewTable();
        var folder = new FolderStore(theirs.Folder);
        var head = await new DeltaLog(folder, TimeProvider.System).LoadAsync(version: null, default);
        var files = head.Files.Values.Order(FileOrder.Comparer).ToList();

        var batches = await new DataFileSource(folder, head.Metadata.Schema, files).ReadAsync().ToListAsync();

        Assert.Single(batches);
        var ids = (Int64Array)batches[0].Column("id");
        Assert.Equal(Enumerable.Range(0, (int)theirs.Rows).Select(id => (long)id), ids.Values.ToArray());
        await table.AdoptAsync();
        Ids.AssertAre(theirs.Rows, theirs.Sql());
    }

    [Theory]
    [InlineData(4)]
    [InlineData(-40)]
    public async Task DamagedFile_IsNamed_AndTheOthersAreJoinedWithoutIt(int offset)
    {
        var (table, theirs, paths) = NewTable();
        var damaged = Path.Combine(theirs.Folder, paths[10]);
        var bytes = await File.ReadAllBytesAsync(damaged);
        bytes.AsSpan((offset + bytes.Length) % bytes.Length, 36).Fill(0xFF);
        await File.WriteAllBytesAsync(damaged, bytes);

        var error = await Assert.ThrowsAsync<PartitionsException>(() => table.AdoptAsync());

        Assert.IsType<TableDamagedException>(error.InnerException);
        Assert.StartsWith("The adoption was committed as version", error.Message);
        Assert.Contains(paths[10], error.Message);
        Assert.Equal([20, theirs.Rows - 20], theirs.LiveFiles.Select(HiveTable.RowsOf));
    }

    private (IPartitionTable Table, HiveTable Theirs, string[] Paths) NewTable()
    {
        var table = store.NewTable();
        var theirs = new HiveTable(store.FolderOf(table));
        return (table, theirs, [.. Enumerable.Range(0, 20).Select(_ => theirs.Append(20))]);
    }
}
