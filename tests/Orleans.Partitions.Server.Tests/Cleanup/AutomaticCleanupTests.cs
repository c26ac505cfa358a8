using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Cleanup;

public sealed class AutomaticCleanupTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly ShiftedClock _clock = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task IdleTable_IsCleanedAsTimePasses_ByAStoreThatNeverWritesToIt()
    {
        await OverwriteAsync(times: 3);
        await using var store = Open(TableStores.Under(new FolderStore(_folder.Path)));
        var table = store.GetTable("t");
        Assert.Equal(10, (await Batches.RowsAsync(await table.ReadAsync(new() { Version = 0 }))).Length);

        _clock.Shift = TimeSpan.FromDays(31);

        var live = (await table.FilesAsync()).Files.Order();
        await Wait.Eventually(() => DataFiles().SequenceEqual(live));
        await Assert.ThrowsAsync<VersionExpiredException>(async () =>
            await Batches.RowsAsync(await table.ReadAsync(new() { Version = 0 }))
        );
        Assert.Equal(10, (await Batches.RowsAsync(await table.ReadAsync())).Length);
    }

    [Fact]
    public async Task ShortCommandsAlone_GetThroughABacklog_ThatNoneOfThemWaitsFor()
    {
        await OverwriteAsync(times: 3);
        var expired = DataFiles();
        await OverwriteAsync(times: 1);
        _clock.Shift = TimeSpan.FromDays(31);
        var isAway = true;
        var stores = new TableStores(Root: null, path => new WatchedStore(new FolderStore(path))
        {
            Before = (call, path) =>
                call == "stat" && path.StartsWith("data/", StringComparison.Ordinal)
                    ? Wait.Eventually(() => !isAway)
                    : Task.CompletedTask,
        });

        // The first command ends although its clean-up is stuck.
        await AppendAsync();
        Assert.All(expired, file => Assert.True(File.Exists(file)));
        isAway = false;

        await Wait.Eventually(async () =>
        {
            _clock.Shift += TimeSpan.FromMinutes(11);
            await AppendAsync();
            return !expired.Any(File.Exists);
        });

        async Task AppendAsync()
        {
            await using var store = Open(stores);
            await store.GetTable(_folder["t"]).AppendAsync(Ids.Rows(0, 1));
        }
    }

    [Fact]
    [Trait("Suite", "Long")]
    public async Task FewRowsInManyPartitions_WriteALogInProportion_AndGrainStateOnce()
    {
        const int Rows = 475;
        var written = new List<long>();
        var state = new List<string[]>();
        for (var load = 0; load < 2; load++)
        {
            await using (var store = Open(TableStores.ByPath()))
            {
                var table = store.GetTable(_folder["t"]);
                var layout = new LayoutOptions { By = "hash:id", Count = 1024 };
                await table.LoadAsync(Ids.Rows(0, Rows), new() { Table = new() { Layout = layout } });
                await table.SettleAsync();
            }

            written.Add(new DirectoryInfo(_folder["t/_delta_log"]).GetFiles().Sum(file => file.Length));
            var files = new DirectoryInfo(_folder["t/_partitions/state"]).GetFiles();
            state.Add([.. files.Select(file => $"{file.Name} {file.LastWriteTimeUtc.Ticks}")]);
        }

        // A file's add takes about 500 bytes, and its remove 200. The second load adds two files and removes two.
        Assert.InRange(written[0], 1, Rows * 600);
        Assert.InRange(written[1] - written[0], 1, Rows * 1600);
        Assert.InRange(state[1].Except(state[0]).Count(), 0, 40);
    }

    private EmbeddedStore Open(TableStores stores) =>
        new(stores, new EmbeddedOptions { ShortestCleanupPeriod = TimeSpan.FromMilliseconds(200) }, _clock);

    private async Task OverwriteAsync(int times)
    {
        await using var store = Open(TableStores.ByPath());
        for (var load = 0; load < times; load++)
        {
            await store.GetTable(_folder["t"]).LoadAsync(Ids.Rows(10 * load, 10), new() { Overwrite = true });
        }
    }

    private string[] DataFiles() => [.. Directory.GetFiles(_folder["t/data"]).Order()];

    /// <summary>The real clock, with a date that the test moves on. Its timers keep real time.</summary>
    private sealed class ShiftedClock : TimeProvider
    {
        public TimeSpan Shift { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Shift;
    }
}
