using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tests.Objects;

public sealed class FolderStoreTests : ObjectStoreConformance, IDisposable
{
    private readonly TempFolder _folder = new();

    protected override int RaceRounds => 300;

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Listing_DoesNotFollowALinkOutOfTheStore()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege on Windows.");
        _folder.Write("outside/precious", "x");
        _folder.Write("store/data/own", "x");
        Directory.CreateSymbolicLink(_folder["store/data/link"], _folder["outside"]);

        Assert.Equal(
            "data/own",
            Assert.Single(await (await NewStoreAsync()).ListAsync("data", null, default).ToListAsync()).Path
        );
    }

    [Fact]
    public async Task WriteWhereAFileBlocksTheFolder_IsRefusedForCertain()
    {
        _folder.Write("store/log", "a file");

        await Assert.ThrowsAsync<WriteRefusedException>(async () =>
            await (await NewStoreAsync()).PutIfAbsentAsync("log/0", new byte[1], default)
        );
    }

    private protected override Task<IObjectStore> NewStoreAsync() =>
        Task.FromResult<IObjectStore>(new FolderStore(_folder["store"]));
}
