using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;

namespace Orleans.Partitions.Server.Tests.Streaming;

public sealed class SharedRewriteTests : IAsyncDisposable
{
    private readonly TestStore _store = new(options => options.QuietAfter = TimeSpan.FromDays(1));

    [Fact]
    public async Task ManySmallCompactions_ShareCommits_AndKeepTheOrderOfRows()
    {
        const int Partitions = 128;
        var table = await _store.LoadAsync(Rows(0, 2000), new LayoutOptions { By = "hash:id", Count = Partitions });
        await table.LoadAsync(Rows(2000, 2000));

        await table.SettleAsync();

        var compactions = (await table.HistoryAsync(1000)).Where(commit => commit.Operation == Step.Compact).ToList();
        Assert.Equal(Partitions, compactions.Sum(commit => commit.FilesAdded));
        Assert.InRange(compactions.Count, 1, Partitions / 2);
        var ids = (await Batches.RowsAsync(await table.ReadAsync())).Select(row => (long)row[0]).ToList();
        Assert.Equal(4000, ids.Distinct().Count());
        Assert.Equal(Partitions - 1, ids.Zip(ids.Skip(1)).Count(pair => pair.First > pair.Second));
    }

    [Fact]
    public async Task StaleAndRefusedRewrites_LeaveTheOthersInTheCommit()
    {
        var (table, files) = await FourCellsAsync();
        var draft = new CommitDraft(table.Key, table, TimeProvider.System.GetUtcNow());

        Assert.Equal(ChangeOutcome.Committed, draft.Add(Rewrite(files[0], "first")));
        Assert.Equal(ChangeOutcome.Stale, draft.Add(Rewrite(files[0], "again")));
        Assert.Equal(ChangeOutcome.Stale, draft.Add(Rewrite(files[1] with { Path = "gone" }, "late")));
        Assert.Throws<AttemptLostException>(() => draft.Add(Rewrite(files[2] with { Rows = 1 }, "short")));
        Assert.Equal(ChangeOutcome.Committed, draft.Add(Rewrite(files[3] with { Region = files[0].Region }, "last")));

        Assert.False(draft.Commit.DataChange);
        Assert.Equal([files[0].Id, files[3].Id], draft.Commit.Removed);
        Assert.Equal(
            [("first", FileOrder.ForRewrite([files[0]], 0)), ("last", FileOrder.ForRewrite([files[3]], 0))],
            draft.Commit.Added.Select(file => (file.Path, file.Order))
        );
    }

    [Fact]
    public async Task EditsOfTheLayout_Compose_UnlessTheyTouchTheSameCell()
    {
        var (table, _) = await FourCellsAsync();
        var draft = new CommitDraft(table.Key, table, TimeProvider.System.GetUtcNow());

        Assert.Equal(ChangeOutcome.Committed, draft.Add(Split("0/4", "0/8", "4/8")));
        Assert.Equal(ChangeOutcome.Stale, draft.Add(Split("0/4", "0/8", "4/8")));
        Assert.Equal(ChangeOutcome.Committed, draft.Add(Split("1/4", "1/8", "5/8")));

        Assert.Equal(2, draft.Reshapes);
        Assert.Equal(["0/8", "1/8", "2/4", "3/4", "4/8", "5/8"], table.Apply(draft.Commit).Layout.Cells.Order());
    }

    [Fact]
    public void HeldRewrites_WaitForTheLast_WhileAppendsGoAhead_AndOperationsStayApart()
    {
        var waiting = new WaitingChanges();
        PendingChange[] changes =
        [
            new(new MaintenanceChange(Step.Compact, [], [], null, MoreFollow: true)),
            new(new MaintenanceChange(Step.Merge, [], [], null, MoreFollow: true)),
            new(new Append(null, [])),
            new(new MaintenanceChange(Step.Compact, [], [], null)),
        ];
        Array.ForEach(changes[..3], waiting.Add);

        Assert.Equal([changes[2]], waiting.TakeNextGroup());
        Assert.Null(waiting.TakeNextGroup());

        waiting.Add(changes[3]);

        Assert.Equal([changes[0], changes[3]], waiting.TakeNextGroup());
        Assert.Equal([changes[1]], waiting.TakeNextGroup());
    }

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    private static RowSource Rows(int first, int count) =>
        RowSource.From(Batches.Of(("id", Enumerable.Range(first, count).Select(id => (long)id).ToArray())));

    private static MaintenanceChange Rewrite(DataFile input, string output) =>
        new(Step.Compact, [input.Path], [input with { Path = output }], Edit: null);

    private static MaintenanceChange Split(string cell, params string[] parts)
    {
        var edit = new LayoutEdit(1) { Removed = [cell], Added = parts.ToDictionary(part => part, _ => CellNote.None) };
        return new MaintenanceChange(Step.Split, [], Outputs: null, edit.ToJson());
    }

    private async Task<(TableState Table, DataFile[] Files)> FourCellsAsync()
    {
        var band = new SizeBand { MinRows = 1, MaxRows = 1000 };
        var table = await _store.LoadAsync(
            Rows(0, 100),
            new LayoutOptions
            {
                By = "hash:id",
                Count = 4,
                Band = band,
            }
        );
        var state = await (await ExactlyOnceTests.LogAsync(_store, table)).RefreshAsync();
        return (state, [.. state.Manifest.Files]);
    }
}
