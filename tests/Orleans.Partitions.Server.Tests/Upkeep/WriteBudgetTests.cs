using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Maintenance;
using Orleans.Partitions.Server.Tests.Streaming;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Upkeep;

public sealed class WriteBudgetTests : IDisposable
{
    private const int MiB = 1 << 20;
    private const string Name = "t";

    private readonly TempFolder _folder = new();
    private readonly ShiftedClock _clock = new();
    private readonly EmbeddedOptions _options = new()
    {
        QuietAfter = TimeSpan.FromMilliseconds(100),
        LongestBacklog = 8,
    };

    private long DataBytes => new DirectoryInfo(_folder[$"{Name}/data"]).EnumerateFiles().Sum(file => file.Length);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task SmallLoads_SpendOneDaysAllowanceHoweverOftenTheStoreOpens_AndLaterDaysSettleTheTable()
    {
        await UseAsync(table => table.LoadAsync(RandomIds(3_000_000), new() { Table = ByHash(24, "auto") }));
        var loaded = DataBytes;
        for (var load = 1; load <= 3; load++)
        {
            await UseAsync(table => table.LoadAsync(RandomIds(1000 + load)));
            Directory.Delete(_folder[$"{Name}/_partitions/state"], recursive: true);
            _clock.Shift += TimeSpan.FromMinutes(10);
            await UseAsync(_ => Wait.Eventually(async () => await DueAtAsync() > _clock.GetUtcNow().AddMinutes(30)));
        }

        Assert.InRange(DataBytes - loaded, 15 * MiB, 17 * MiB);
        var ledger = (await StateAsync()).Ledger;
        Assert.Equal(DataBytes, ledger.Appended + ledger.Written);
        await UseAsync(async table =>
            Assert.StartsWith("Upkeep waits for the write budget", (await table.DescribeAsync()).UpkeepStatus)
        );

        _clock.Shift += TimeSpan.FromDays(2);
        await UseAsync(table => Wait.Eventually(async () => (await table.DescribeAsync()).Settled));
        Assert.Null(await DueAtAsync());
    }

    [Fact]
    public Task LoadsAlone_KeepAPartitionUnderEightFiles() =>
        UseAsync(async table =>
        {
            _options.QuietAfter = TimeSpan.FromDays(1);
            await table.LoadAsync(Ids.Rows(0, 1000), new() { Table = ByHash(1, "auto") });
            var first = Assert.Single((await table.FilesAsync()).Files);
            for (var load = 0; load < 12; load++)
            {
                await table.LoadAsync(Ids.Rows(1000 + 10 * load, 10));
                Assert.InRange((await table.FilesAsync()).Files.Count, 2, 7);
            }

            var files = (await table.FilesAsync()).Files;
            Assert.Contains(first, files);
            Ids.AssertAre(1120, Duck.Files(files));
        });

    [Fact]
    public Task Manual_NeverHoldsWritersForGood_AndLeavesTheRestToSettle() =>
        UseAsync(async table =>
        {
            await table.LoadAsync(Ids.Rows(0, 100), new() { Table = ByHash(2, "manual") });

            await new Writers(table, 100, writers: 1, rows: 10, appendsEach: 3 * _options.LongestBacklog).Done;

            await Wait.Eventually(async () => await DueAtAsync() is null);
            Assert.StartsWith("Upkeep is manual", (await table.DescribeAsync()).UpkeepStatus);
            await table.SettleAsync();
            Assert.Null((await table.DescribeAsync()).UpkeepStatus);
            Ids.AssertAre(340, Duck.Files((await table.FilesAsync()).Files));
        });

    [Fact]
    public async Task Hours_WakeATableWhenTheyBegin()
    {
        var begin = new DateTimeOffset(_clock.GetUtcNow().Date.AddDays(1).AddHours(2), TimeSpan.Zero);
        _clock.Shift += begin.AddHours(-1) - _clock.GetUtcNow();
        await UseAsync(async table =>
        {
            await table.LoadAsync(Ids.Rows(0, 100), new() { Table = ByHash(2, "02:00-04:00") });
            await table.AppendAsync(Ids.Rows(100, 10));
            Assert.Equal("Upkeep waits for its hours, 02:00-04:00 UTC.", (await table.DescribeAsync()).UpkeepStatus);

            // The second append makes the grain look at the clock, and go back to sleep for what is left.
            _clock.Shift += begin.AddSeconds(-1) - _clock.GetUtcNow();
            await table.AppendAsync(Ids.Rows(110, 10));
            await Wait.Eventually(async () => (await table.DescribeAsync()).Settled);

            var rewrites = (await table.HistoryAsync(100)).Where(commit => commit.FilesRemoved > 0);
            Assert.True(rewrites.Min(commit => commit.Time) >= begin);
        });
    }

    private static TableOptions ByHash(int count, string upkeep) =>
        new()
        {
            Layout = new() { By = "hash:id", Count = count },
            Settings = new() { Upkeep = upkeep },
        };

    /// <summary>Ids that do not compress, so that each takes 8 bytes.</summary>
    private static RowSource RandomIds(int count)
    {
        var random = new Random(count);
        var ids = new Apache.Arrow.Int64Array.Builder().AppendRange(
            Enumerable.Range(0, count).Select(_ => random.NextInt64(long.MinValue, long.MaxValue))
        );
        return RowSource.From(new Apache.Arrow.RecordBatch.Builder().Append("id", nullable: true, ids.Build()).Build());
    }

    private TableStores Stores() => TableStores.Under(new FolderStore(_folder.Path));

    private Task<TableState> StateAsync() => new TableLog(Name, Stores().Open(Name), _clock).RefreshAsync();

    private async Task<DateTimeOffset?> DueAtAsync() =>
        MaintenancePlan.DueAt(await StateAsync(), _options, _clock.GetUtcNow());

    private async Task UseAsync(Func<IPartitionTable, Task> use)
    {
        await using var store = new EmbeddedStore(Stores(), _options, _clock);
        await use(store.GetTable(Name));
    }

    /// <summary>A clock that runs as the real one does, and can be set forward.</summary>
    private sealed class ShiftedClock : TimeProvider
    {
        public TimeSpan Shift { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Shift;
    }
}
