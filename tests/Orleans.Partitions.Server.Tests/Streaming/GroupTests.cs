using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Server.Jobs;

namespace Orleans.Partitions.Server.Tests.Streaming;

/// <summary>Real tables of a few dozen partitions, half of whose rows wait in four groups.</summary>
public sealed class GroupTests : IAsyncDisposable
{
    private const int Half = 2000;
    private const int Groups = 4;

    private readonly TestStore _store = new(options =>
    {
        // Four appends are enough for four groups, but too few for the cells.
        options.Tiers = new TierSizes { Groups = Groups, SmallestFile = 6000 };
        options.LongestBacklog = 8;
        options.QuietAfter = TimeSpan.FromDays(1);
    });

    [Theory]
    [InlineData("hash:key", 37)]
    [InlineData("range:key", 32)]
    [InlineData("value:key", null)]
    public async Task Queries_SeeAGroupsRows_AndSkipItWhenTheyCan(string by, int? count)
    {
        var table = await WithGroupsAsync(new LayoutOptions { By = by, Count = count });
        var all = await _store.SqlAsync(table);
        var byKey = new ReadOptions
        {
            Where = "key = 17",
            Columns = ["id"],
            OrderBy = ["id"],
        };

        Assert.Single(await PendingFilesReadAsync(table, byKey));
        await AssertRowsAsync($"SELECT id FROM {all} WHERE key = 17 ORDER BY id", table.ReadAsync(byKey));
        await AssertRowsAsync(
            $"SELECT id FROM {all} ORDER BY key, id",
            table.ReadAsync(new ReadOptions { Columns = ["id"], OrderBy = ["key", "id"] })
        );
        var counts = await Batches.RowsAsync(await table.AggregateAsync(["key"], ["count"]));
        Assert.Equal(
            Duck.Query($"SELECT key, count(*) FROM {all} GROUP BY key ORDER BY key"),
            counts.OrderBy(row => row[0])
        );
        var joined = await table.JoinAsync(table, ["key"], new JoinOptions { RightWhere = "id >= 3990" });
        Assert.Equal(
            Duck.Scalar<long>($"SELECT count(*) FROM {all} a JOIN {all} b USING (key) WHERE b.id >= 3990"),
            (await Batches.RowsAsync(joined)).Length
        );
        Assert.Empty((await table.VerifyAsync()).Problems);

        var seventh = new ReadOptions { Partition = 7, Columns = ["id"] };
        var before = await Batches.RowsAsync(await table.ReadAsync(seventh));
        Assert.Single(await PendingFilesReadAsync(table, seventh));

        await table.SettleAsync();

        var settled = _store.Sql(table, (await table.DescribeAsync()).Partitions[7].Files);
        Assert.Equal(Duck.Query($"SELECT id FROM {settled}"), before);
        Assert.Contains(before, row => (long)row[0] >= Half);
    }

    [Fact]
    public async Task Window_SkipsTheGroupsThatLieOutsideIt()
    {
        var table = await WithGroupsAsync(new LayoutOptions { By = "kdtree:x,y,z", Count = 32 });
        var corner = new ReadOptions
        {
            Within = "box:0,0,0,0.3,0.3,0.3",
            Columns = ["id"],
            OrderBy = ["id"],
        };

        Assert.Single(await PendingFilesReadAsync(table, corner));
        await AssertRowsAsync(
            $"SELECT id FROM {await _store.SqlAsync(table)} WHERE greatest(x, y, z) <= 0.3 ORDER BY id",
            table.ReadAsync(corner)
        );
    }

    [Fact]
    public async Task Groups_AreStillKnownAfterARestart_AndALoadPlacesTheirRows()
    {
        var name = (await WithGroupsAsync(new LayoutOptions { By = "hash:key", Count = 32 })).Name;

        await _store.RestartAsync();

        var table = _store.Store.GetTable(name);
        Assert.Equal(2, (await table.FilesAsync(new ReadOptions { Where = "key = 17" })).Files.Count);
        await table.LoadAsync(Rows(2 * Half, 10));
        var loaded = await table.DescribeAsync();
        Assert.Equal((2 * Half + 10, 0), (loaded.Rows, loaded.PendingRows));
    }

    [Fact]
    public async Task Verify_FindsAFileInAnotherGroupThanItsOwn()
    {
        var table = await WithGroupsAsync(new LayoutOptions { By = "hash:key", Count = 32 });
        var state = await (await ExactlyOnceTests.LogAsync(_store, table)).RefreshAsync();
        var (first, second) = (state.Manifest.Pending[0], state.Manifest.Pending[1]);
        var verifier = new Verifier(await ExactlyOnceTests.LogAsync(_store, table), Partitioners.None, _ => { });

        Assert.Null(await verifier.CheckAsync(state, first, default));
        Assert.Contains(
            "outside its group",
            await verifier.CheckAsync(state, first with { Region = second.Region }, default),
            StringComparison.Ordinal
        );
    }

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    private static async Task AssertRowsAsync(string sql, Task<QueryResult> actual) =>
        Assert.Equal(Duck.Query(sql), await Batches.RowsAsync(await actual));

    private static async Task<IEnumerable<string>> PendingFilesReadAsync(IPartitionTable table, ReadOptions options)
    {
        var pending = (await table.DescribeAsync()).PendingFiles.Select(Path.GetFileName);
        return (await table.FilesAsync(options)).Files.Select(Path.GetFileName).Intersect(pending);
    }

    private static RowSource Rows(int first, int count)
    {
        var random = new Random(first);
        var ids = Enumerable.Range(first, count).Select(id => (long)id).ToArray();
        var batch = Batches.Of(
            ("id", ids),
            ("key", Column(() => random.NextInt64(160))),
            ("x", Column(random.NextDouble)),
            ("y", Column(random.NextDouble)),
            ("z", Column(random.NextDouble))
        );
        return RowSource.From(batch);

        T[] Column<T>(Func<T> next) => [.. ids.Select(_ => next())];
    }

    private async Task<IPartitionTable> WithGroupsAsync(LayoutOptions layout)
    {
        var table = await _store.LoadAsync(Rows(0, Half), layout);
        foreach (var quarter in Enumerable.Range(0, 4))
        {
            await table.AppendAsync(Rows(Half + quarter * Half / 4, Half / 4));
        }

        await Wait.Eventually(async () => (await table.HistoryAsync()).Any(commit => commit.Operation == "DRAIN"));
        var described = await table.DescribeAsync();
        Assert.Equal((Half, Groups), (described.PendingRows, described.PendingFiles.Count));
        return table;
    }
}
