using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Objects;

/// <summary>
/// Azurite has no hierarchical namespace, so these tests add the blobs that stand for its directories.
/// </summary>
public sealed class HierarchicalNamespaceTests(Azurite azurite) : IClassFixture<Azurite>
{
    private static readonly string[] TableDirectories =
    [
        "t",
        "t/data",
        "t/_delta_log",
        "t/_partitions",
        "t/_partitions/state",
    ];

    [Theory]
    [InlineData("hdi_isfolder")]
    [InlineData("Hdi_isfolder")]
    public async Task Directory_IsAbsent_ButAnEmptyFileIsNot(string mark)
    {
        var container = await ContainerAsync(["a", "a/b", "a/b/c", "empty", "empty/inner"], mark);
        await container.GetBlobClient("slash/").UploadAsync(BinaryData.Empty);
        var store = new BlobStore(container, "") { PageSize = 2 };
        await store.PutAsync("a/b/c/file", ReadOnlyMemory<byte>.Empty, default);

        Assert.Null(await store.StatAsync("a", default));
        Assert.Null(await store.ReadAsync("a/b", default));
        Assert.Null(await store.OpenReadAsync("empty", default));
        Assert.Equal(0, (await store.OpenReadAsync("a/b/c/file", default)).Length);
        Assert.Equal("a/b/c/file", Assert.Single(await store.ListAsync("", null, default).ToListAsync()).Path);
        Assert.Equal(["a"], await store.ListTopAsync(default).ToListAsync());
    }

    [Fact]
    public async Task Vacuum_DeletesWhatWasRemoved()
    {
        var store = new BlobStore(await ContainerAsync(TableDirectories), "t");
        using var table = await TestTable.CreateAsync(store: store);
        var removed = await table.AppendAsync(TestTable.Ids(0, 1));
        var live = await table.AppendAsync(TestTable.Ids(1, 1));
        await table.CommitAsync(table.Commit() with { Removed = [removed.Id] });

        await Vacuum.RunAsync(store, table.Snapshot, TimeSpan.Zero, dryRun: false, table.Time, default);

        Assert.Equal(live.Path, Assert.Single(await store.ListAsync("data", null, default).ToListAsync()).Path);
    }

    [Fact]
    public async Task DroppedTable_IsNotListed_AndItsNameCanBeUsedAgain()
    {
        var root = new BlobStore(await ContainerAsync(TableDirectories), "");
        var store = root.Within("t");
        using var first = await TestTable.CreateAsync(store: store);
        await first.AppendAsync(TestTable.Ids(0, 1));
        Assert.Equal(["t"], await root.ListTopAsync(default).ToListAsync());

        Assert.True(await TableFolder.DropAsync(store, default));

        Assert.Empty(await root.ListTopAsync(default).ToListAsync());
        Assert.False(await TableFolder.DropAsync(store, default));
        await TableFolder.RequireOursOrEmptyAsync(store, default);
        using var second = await TestTable.CreateAsync(store: store);
        TestTable.AssertSame(second.Snapshot, await second.LoadAsync());
    }

    [Fact]
    public async Task PlaceWithAFileDeepInItsDirectories_IsNotEmpty()
    {
        var container = await ContainerAsync(Enumerable.Range(0, 40).Select(index => $"t/raw/{index}"));
        var store = new BlobStore(container, "t");
        await store.PutAsync("raw/9/precious.csv", new byte[1], default);

        var error = await Assert.ThrowsAsync<UnsupportedTableException>(() =>
            TableFolder.RequireOursOrEmptyAsync(store, default)
        );

        Assert.Contains("it holds 'raw'", error.Message);
    }

    private async Task<BlobContainerClient> ContainerAsync(
        IEnumerable<string> directories,
        string mark = "hdi_isfolder"
    )
    {
        var keepSlashes = new BlobClientOptions { TrimBlobNameSlashes = false };
        var container = new BlobContainerClient(
            await azurite.ConnectionStringAsync(),
            $"c{Guid.NewGuid():N}",
            keepSlashes
        );
        await container.CreateAsync();
        var options = new BlobUploadOptions { Metadata = new Dictionary<string, string> { [mark] = "true" } };
        foreach (var directory in directories)
        {
            await container.GetBlobClient(directory).UploadAsync(BinaryData.Empty, options);
        }

        return container;
    }
}
