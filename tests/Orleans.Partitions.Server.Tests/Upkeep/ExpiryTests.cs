using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Upkeep;

public sealed class ExpiryTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly DateTimeOffset Now = TimeProvider.System.GetUtcNow();
    private static readonly LayoutOptions ByDay = new() { By = "day:At" };

    /// <summary>A row for each of ten days, five of them over a year old, and one with no time.</summary>
    private static RowSource Events =>
        RowSource.FromRecords([
            .. Enumerable.Range(0, 10).Select(id => new Event(id, Now.AddDays(id < 5 ? id - 400 : -id))),
            new Event(10, null),
        ]);

    [Fact]
    public async Task Alter_RemovesOldFilesUnread_AndKeepsYoungRowsAndNulls()
    {
        var table = await store.LoadAsync(Events, ByDay);
        var before = await table.DescribeAsync();
        foreach (var file in before.Partitions.Skip(1).Take(5).SelectMany(partition => partition.Files))
        {
            await File.WriteAllTextAsync(Path.Join(store.FolderOf(table), file), "Reading this would fail.");
        }

        var result = await table.AlterAsync(Expire("At:365d"));

        Assert.Equal((5, before.Version + 1), (result.RemovedRows, result.VersionWithRemovedRows));
        var last = (await table.HistoryAsync())[0];
        Assert.Equal(("EXPIRE", 0, 5), (last.Operation, last.FilesAdded, last.FilesRemoved));
        var entry = await File.ReadAllTextAsync(
            Path.Join(store.FolderOf(table), $"_delta_log/{last.Version:D20}.json")
        );
        Assert.Contains("\"dataChange\":true", entry);
        Duck.AssertSameRows("FROM range(5, 11)", $"SELECT Id FROM {await store.SqlAsync(table)}");
        Assert.DoesNotContain((await table.DescribeAsync()).Warnings, warning => warning.Contains("expire"));
    }

    [Fact]
    public async Task Settle_PartsOldRowsFromYoungOnes_AndRemovesThem()
    {
        var table = await store.LoadAsync(RowSource.FromRecords([new Event(11, Now)]), ByDay);
        await table.AlterAsync(Expire("At:365d"));
        await table.AppendAsync(Events);

        await table.SettleAsync();

        Duck.AssertSameRows("FROM range(5, 12)", $"SELECT Id FROM {await store.SqlAsync(table)}");
    }

    [Fact]
    public async Task IdleTable_LosesItsRowsAsTimePasses_EvenAfterARestart()
    {
        await using var own = new TestStore();
        var soon = TimeProvider.System.GetUtcNow().AddDays(-1).AddSeconds(3);
        var table = await own.LoadAsync(RowSource.FromRecords([new Event(1, soon), new Event(2, Now)]), ByDay);
        await table.AlterAsync(Expire("At:1d"));

        await own.RestartAsync();

        table = own.Store.GetTable(table.Name);
        await Wait.Eventually(async () => (await table.DescribeAsync()).Rows == 1);
        var last = (await table.HistoryAsync())[0];
        Assert.True(last.Time >= soon.AddDays(1), $"The row left at {last.Time:O}, before its time.");
    }

    [Fact]
    public async Task RemovalAndRewriteOfOneFile_CannotBothCommit_NorCanARemovalByAnOldRule()
    {
        var table = await store.LoadAsync(Events, ByDay);
        var catalog = new TableCatalog(TableStores.Under(new FolderStore(store.Root)), TimeProvider.System);
        var state = await catalog.StateAsync(table.Name, version: null, default);
        var file = state.Manifest.Files.First();
        DataFile[] outputs = [file with { Path = "data/copy.parquet" }];
        var removal = new RowChange("EXPIRE") { Edits = [FileEdit.Drop(file)] };
        var rewrite = new MaintenanceChange("COMPACT", [file.Path], outputs, Edit: null);

        Assert.Equal(ChangeOutcome.Stale, Draft(After(removal)).Add(rewrite));
        Assert.Equal(ChangeOutcome.Stale, Draft(After(rewrite)).Add(removal));
        Assert.Equal(ChangeOutcome.Stale, Draft(state).Add(removal with { Expire = "At:1d" }));

        TableState After(Change change)
        {
            var draft = Draft(state);
            Assert.Equal(ChangeOutcome.Committed, draft.Add(change));
            return state.Apply(draft.Commit);
        }

        static CommitDraft Draft(TableState basis) => new(basis.Key, basis, Now);
    }

    [Fact]
    public async Task SchemeThatIsNotByTime_IsWarnedOf_AndTheAdviceWorks()
    {
        var table = await store.LoadAsync(Events, new LayoutOptions { By = "hash:Id", Count = 1 });

        var result = await table.AlterAsync(Expire("At:365d"));

        Assert.Equal(0, result.RemovedRows);
        Assert.Contains((await table.DescribeAsync()).Warnings, warning =>
            warning.Contains("--by day:At --then-by hash:Id")
        );
        await table.RepartitionAsync(ByDay with { ThenBy = "hash:Id" });
        Duck.AssertSameRows("FROM range(5, 11)", $"SELECT Id FROM {await store.SqlAsync(table)}");
        Assert.DoesNotContain((await table.DescribeAsync()).Warnings, warning => warning.Contains("expire"));
    }

    private static AlterOptions Expire(string rule) => new() { Settings = new() { Expire = rule } };

    private sealed record Event(long Id, DateTimeOffset? At);
}
