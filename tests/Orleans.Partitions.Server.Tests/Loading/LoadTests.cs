using System.Net.NetworkInformation;

namespace Orleans.Partitions.Server.Tests.Loading;

public sealed class LoadTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly LayoutOptions ByHash = new() { By = "hash:id", Count = 4 };

    [Fact]
    public async Task FirstLoad_WritesOneFileAPartitionInOneCommit()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 10_000), ByHash);

        var description = await table.DescribeAsync();
        Assert.Equal((0, true, 10_000), (description.Version, description.Settled, description.Rows));
        Assert.Equal([1, 1, 1, 1], description.Partitions.Select(partition => partition.Files.Count));
        await store.AssertHoldsAsync(table, 10_000);
        Assert.Empty((await table.VerifyAsync()).Problems);
    }

    [Fact]
    public async Task Append_IsOnePendingFileThatSettlingDrains()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 100), ByHash);

        await table.AppendAsync(Ids.Rows(100, 100));
        var append = (await table.HistoryAsync()).Single(commit => commit.Operation == "APPEND");
        Assert.Equal((1, 100), (append.FilesAdded, append.Rows));
        await store.AssertHoldsAsync(table, 200);

        await table.SettleAsync();
        Assert.True((await table.DescribeAsync()).Settled);
        await store.AssertHoldsAsync(table, 200);
    }

    [Fact]
    public async Task Overwrite_ReplacesPendingRowsToo()
    {
        var table = await store.LoadAsync(Ids.Rows(500, 100), new LayoutOptions { By = "range:id", Count = 4 });
        await table.AppendAsync(Ids.Rows(600, 10));

        await table.LoadAsync(Ids.Rows(0, 40), new LoadOptions { Overwrite = true });

        Assert.Equal([10, 10, 10, 10], (await table.DescribeAsync()).Partitions.Select(partition => partition.Rows));
        await store.AssertHoldsAsync(table, 40);
    }

    [Fact]
    public async Task LayoutThatDiffers_IsRefusedPointingToRepartition()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 100), ByHash);

        var error = await Assert.ThrowsAsync<TableConflictException>(() =>
            table.LoadAsync(Ids.Rows(100, 1), new LoadOptions { Table = new() { Layout = ByHash with { Count = 5 } } })
        );

        Assert.Contains("repartition", error.Message);
        await store.AssertHoldsAsync(table, 100);
    }

    [Fact]
    public async Task LabelOutOfRange_IsRefusedByLoadAndAppendAlike()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 3), new LayoutOptions { By = "label:id", Count = 3 });

        await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(Ids.Rows(0, 4)));
        await Assert.ThrowsAsync<InvalidInputException>(() => table.AppendAsync(Ids.Rows(0, 4)));

        Assert.Equal(0, (await table.DescribeAsync()).Version);
    }

    [Fact]
    public async Task MistypedOption_LeavesNoFolder()
    {
        var table = store.NewTable();

        await Assert.ThrowsAsync<InvalidInputException>(() =>
            table.LoadAsync(Ids.Rows(0, 3), new LoadOptions { Table = new() { Layout = new() { By = "hash:idd" } } })
        );
        await Assert.ThrowsAsync<TableNotFoundException>(() => table.AppendAsync(Ids.Rows(0, 3)));
        await Assert.ThrowsAsync<TableNotFoundException>(() => table.SettleAsync());
        await Assert.ThrowsAsync<TableNotFoundException>(() => table.DropAsync());

        Assert.False(Directory.Exists(store.FolderOf(table)));
    }

    [Fact]
    public async Task DroppedAndMadeAgain_TakesAppendsThroughTheOldHandle()
    {
        var table = await store.LoadAsync(Ids.Rows(50, 10), ByHash);
        await table.AppendAsync(Ids.Rows(60, 10));

        await table.DropAsync();
        Assert.False(Directory.Exists(store.FolderOf(table)));
        await table.CreateAsync(Ids.Rows(0, 1).Schema);
        await table.AppendAsync(Ids.Rows(0, 5));

        await store.AssertHoldsAsync(table, 5);
    }

    [Fact]
    public async Task TwoFirstLoadsAtOnce_BothLand()
    {
        var table = store.NewTable();

        await Task.WhenAll(table.LoadAsync(Ids.Rows(0, 500)), table.LoadAsync(Ids.Rows(500, 500)));

        await store.AssertHoldsAsync(table, 1000);
    }

    [Theory]
    [InlineData("..")]
    [InlineData("../outside")]
    [InlineData("a/b")]
    [InlineData("a\\b")]
    [InlineData("_delta_log")]
    [InlineData("")]
    public void NameThatIsNotOneFolder_IsRefused(string name) =>
        Assert.Throws<InvalidOptionException>(() => store.Store.GetTable(name));

    [Fact]
    public async Task TwoStoresSideBySide_OpenNoPort()
    {
        await using var other = new TestStore();

        var tables = await Task.WhenAll(
            store.LoadAsync(Ids.Rows(0, 10), ByHash),
            other.LoadAsync(Ids.Rows(0, 20), ByHash)
        );

        await store.AssertHoldsAsync(tables[0], 10);
        await other.AssertHoldsAsync(tables[1], 20);
        Assert.DoesNotContain(IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners(), listener =>
            listener.Port is 11111 or 30000 && IsOurs(listener.Port)
        );
    }

    // Other test processes may run silos on Orleans' usual ports, so a port counts only if this process has its socket.
    private static bool IsOurs(int port)
    {
        if (!OperatingSystem.IsLinux())
        {
            return true;
        }

        var openFiles = Directory.EnumerateFileSystemEntries("/proc/self/fd").Select(fd => new FileInfo(fd).LinkTarget);
        var socketsOnPort = File.ReadLines("/proc/self/net/tcp")
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Where(fields => fields[1].EndsWith($":{port:X4}", StringComparison.Ordinal))
            .Select(fields => $"socket:[{fields[9]}]");
        return socketsOnPort.Any(openFiles.Contains);
    }
}
