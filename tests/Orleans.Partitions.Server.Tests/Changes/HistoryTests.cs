using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Changes;

public sealed class HistoryTests(TestStore store) : IClassFixture<TestStore>
{
    [Fact]
    public async Task OurCommits_TellTheirWritersFiltersAndRows_AndTheirTimesChooseThem()
    {
        var table = store.NewTable();
        var manual = new TableOptions
        {
            Layout = new LayoutOptions { By = "hash:id", Count = 2 },
            Settings = new TableSettings { Upkeep = "manual" },
        };
        await table.LoadAsync(Ids.Rows(0, 100), new LoadOptions { Table = manual });
        await table.AppendAsync(Ids.Rows(100, 10), new AppendOptions { Writer = "feed", Sequence = 1 });
        await table.SettleAsync();
        await table.DeleteAsync("id < 7", new DeleteOptions { Writer = "feed", Sequence = 2 });

        var history = await table.HistoryAsync();

        var (delete, append) = (history[0], history[^2]);
        Assert.Equal(
            ("DELETE", "id < 7", 0, 7),
            (delete.Operation, delete.Filter, delete.AddedRows, delete.RemovedRows)
        );
        Assert.Equal(new Dictionary<string, long> { ["feed"] = 2 }, delete.Writers);
        Assert.Equal((10, 0, 1), (append.AddedRows, append.RemovedRows, append.Writers["feed"]));
        Assert.Equal((100, 0, null), (history[^1].AddedRows, history[^1].Writers.Count, history[^1].Engine));
        Assert.All(history.Skip(1).SkipLast(2), moved => Assert.Equal((0, 0), (moved.AddedRows, moved.RemovedRows)));
        foreach (var time in history.Select(commit => commit.Time))
        {
            var expected = history.Reverse().TakeWhile(commit => commit.Time <= time).Last().Version;
            Assert.Equal(expected, (await table.ReadAsync(new ReadOptions { AsOf = time })).Version);
        }

        var both = new ReadOptions { AsOf = delete.Time, Version = 0 };
        await Assert.ThrowsAsync<InvalidOptionException>(() => table.ReadAsync(both));
    }

    [Theory]
    [InlineData("spark-vectors", "DELETE", "((id#2183L % 7) = 0)", 0, 43)]
    [InlineData("spark-vectors", "UPDATE", "((id#3577L % 10) = 1)", 26, 26)]
    [InlineData("spark-vectors", "MERGE", "(id#4684L = id#4681L)", 40, 17)]
    [InlineData("ours-after-deltars", "MERGE", "t.id = s.id", 2, 1)]
    [InlineData("deltars-partitioned", "DELETE", "id < 5", 0, 5)]
    public async Task OtherEnginesCommits_TellWhatTheirMetricsSay(
        string name,
        string operation,
        string filter,
        long added,
        long removed
    )
    {
        using var folder = new TempFolder();
        var table = Path.Combine(Archives.Extract($"data/other-writers/{name}.tar.gz", folder), "delta");
        var log = new DeltaLog(new FolderStore(table), TimeProvider.System);

        var commit = (await log.HistoryAsync(100, default))
            .Select(entry => CommitSummaries.Of(entry.Version, entry.Commit))
            .Single(commit => (commit.Operation, commit.Filter) == (operation, filter));

        Assert.Equal((added, removed), (commit.AddedRows, commit.RemovedRows));
        Assert.Matches("^(Apache-Spark|delta-rs)", commit.Engine);
    }

    [Fact]
    public void EntryThatCountsNothing_LeavesItsRowsUnknown()
    {
        var entry =
            """
            {"commitInfo":{"operation":"WRITE","operationParameters":{"predicate":7},"operationMetrics":"none"}}
            {"remove":{"path":"a.parquet","dataChange":true}}
            {"add":{"path":"b.parquet","size":9,"dataChange":true,"stats":"{\"numRecords\":3}"}}
            """u8;

        var commit = CommitSummaries.Of(1, EntryReader.Read(entry.ToArray(), "entry"));

        Assert.Equal((3, null, null, null), (commit.Rows, commit.AddedRows, commit.RemovedRows, commit.Filter));
    }
}
