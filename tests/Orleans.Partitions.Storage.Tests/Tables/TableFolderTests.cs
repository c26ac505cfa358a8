using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Tables;

public sealed class TableFolderTests
{
    [Theory]
    [InlineData("thesis.tex")]
    [InlineData("data/mine.parquet")]
    [InlineData(".git/HEAD")]
    public async Task FolderWithSomethingElse_IsNeitherLoadedIntoNorDropped(string file)
    {
        using var folder = new TempFolder();
        var (path, store) = (folder.Write(file, "precious"), new FolderStore(folder.Path));

        var error = await Assert.ThrowsAsync<UnsupportedTableException>(() =>
            TableFolder.RequireOursOrEmptyAsync(store, default)
        );
        await Assert.ThrowsAsync<UnsupportedTableException>(() => TableFolder.DropAsync(store, default));

        Assert.Contains(file.Split('/')[0], error.Message);
        Assert.Equal([path], Directory.GetFiles(folder.Path, "*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task FolderOfAKilledFirstLoad_AndATableWithoutItsPrivateFolder_AreOurs()
    {
        using var table = new TestTable();
        await TableFolder.MarkAsync(table.Store, default);
        await table.WriteAsync(TestTable.Ids(0, 1));
        await TableFolder.RequireOursOrEmptyAsync(table.Store, default);
        await table.CommitAsync(table.Creation());
        Directory.Delete(table.PathOf(TableFolder.Private), recursive: true);

        await TableFolder.RequireOursOrEmptyAsync(table.Store, default);

        Assert.True(await TableFolder.DropAsync(new FolderStore(table.Folder), default));
        Assert.False(Directory.Exists(table.Folder));
        Assert.False(await TableFolder.DropAsync(table.Store, default));
    }

    [Fact]
    public async Task Drop_TakesADamagedTable_AndLeavesTheUsersOwnFiles()
    {
        using var table = await TestTable.CreateAsync();
        await table.AppendAsync(TestTable.Ids(0, 1));
        File.WriteAllText(table.EntryPath(1), "{");
        File.WriteAllText(table.PathOf("report.html"), "mine");

        await TableFolder.DropAsync(new FolderStore(table.Folder), default);

        Assert.Equal([table.PathOf("report.html")], Directory.GetFileSystemEntries(table.Folder));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task DropCutShortAtAnyStep_LeavesNoTable_AndIsFinishedByTheNextDropOrLoad(bool byLoad)
    {
        const int Steps = 7;
        for (var survives = 0; survives < Steps; survives++)
        {
            using var table = await TestTable.CreateAsync();
            await table.AppendAsync(TestTable.Ids(0, 1));
            await table.AppendAsync(TestTable.Ids(1, 1));
            var deletes = 0;
            table.Store.Before = (call, _) =>
                call == "delete" && Interlocked.Increment(ref deletes) > survives
                    ? throw new IOException("Killed.")
                    : Task.CompletedTask;
            await Assert.ThrowsAsync<IOException>(() => TableFolder.DropAsync(table.Store, default));
            table.Store.Before = (_, _) => Task.CompletedTask;

            Assert.Null(await table.LoadAsync());
            await TableFolder.RequireOursOrEmptyAsync(table.Store, default);
            await (byLoad ? TableFolder.MarkAsync(table.Store, default) : TableFolder.DropAsync(table.Store, default));

            Assert.Equal(byLoad ? 1 : 0, table.Contents().Length);
        }
    }

    [Fact]
    public async Task CheckpointThatLandsAfterADrop_DoesNotBringTheTableBack()
    {
        using var table = await TestTable.CreateAsync();
        await table.AppendAsync(TestTable.Ids(0, 1));
        table.Store.Before = (call, _) =>
            call == "create" ? TableFolder.DropAsync(new FolderStore(table.Folder), default) : Task.CompletedTask;

        await table.CheckpointAsync();

        Assert.Empty(table.Contents());
    }

    [Fact]
    public void QueuedLock_GoesToTheWaiter_AndNotBackToItsHolder()
    {
        using var folder = new TempFolder();
        using var holder = new QueuedLock(folder.Path, "test");
        using var other = new QueuedLock(folder.Path, "test");
        Assert.True(holder.TryTake(keepsPlace: true));
        Assert.False(other.TryTake(keepsPlace: false));
        Assert.False(holder.IsAwaited());

        Assert.False(other.TryTake(keepsPlace: true));
        Assert.True(holder.IsAwaited());
        holder.Dispose();

        Assert.False(holder.TryTake(keepsPlace: true));
        Assert.True(other.TryTake(keepsPlace: true));
        Assert.False(other.IsBroken);
        File.Delete(folder["test.lock"]);
        Assert.True(other.IsBroken);
    }
}
