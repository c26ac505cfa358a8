using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Adopted;

public sealed class ChangeFeedTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly FaultyProcess _process;

    public ChangeFeedTests() => _process = new FaultyProcess(_folder);

    private IPartitionTable Table => _process.Table;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task FeedOfEachCommit_IsJustTheRowsThatItAddedAndRemoved(bool withVectors)
    {
        var rival = new RivalWriter(_process.Folder, tracksRows: true);
        await rival.CreateAsync(("delta.enableChangeDataFeed", "true"));
        await rival.AppendAsync(TaggedRows.Ids(0, 100));
        await rival.AppendAsync([100, 101]);
        var settings = new TableSettings { DeletionVectors = withVectors, Upkeep = "manual" };
        await Table.AdoptAsync(
            new AdoptOptions
            {
                Table = new TableOptions { Settings = settings },
                Wait = false,
            }
        );

        // The files of ids 100 and 101 go whole, and others lose some rows.
        AssertFeed((await Table.DeleteAsync("id >= 90")).Version, deleted: "id BETWEEN 90 AND 101", inserted: "false");
        AssertFeed((await Table.DeleteAsync("id >= 85")).Version, deleted: "id BETWEEN 85 AND 89", inserted: "false");
        var upsert = await Table.UpsertAsync(Rows(3, 4, 200), new UpsertOptions { On = ["id"] });
        AssertFeed(upsert.Version, deleted: "id IN (3, 4)", inserted: "id IN (3, 4, 200)");

        // Readers work these out from the files that come and go.
        var head = (await Table.AppendAsync(Rows(300))).Version;
        await Table.SettleAsync();
        await Table.DeleteAsync("name = 'n1'");
        Assert.All(LoggedEntry.From(_process.Folder, head), entry => Assert.Empty(entry["cdc"]));
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }

    private static RowSource Rows(params long[] ids) => RowSource.From(RowShape.Timed.Batch(ids));

    private void AssertFeed(long version, string deleted, string inserted)
    {
        var files = LoggedEntry
            .From(_process.Folder, version)
            .First()["cdc"]
            .Select(cdc =>
            {
                var path = cdc.GetProperty("path").GetString();
                var file = new FileInfo(Path.Combine(_process.Folder, path));
                Assert.StartsWith("_change_data/", path);
                Assert.Equal(file.Length, cdc.GetProperty("size").GetInt64());
                var name = cdc.GetProperty("partitionValues").GetProperty("name").GetString();
                return $"SELECT *, '{name}' AS name FROM {Duck.Files(file.FullName)}";
            });

        Duck.AssertSameRows(
            $"{As("delete")} WHERE {deleted} UNION ALL {As("insert")} WHERE {inserted}",
            string.Join(" UNION ALL ", files)
        );

        static string As(string change) =>
            $"SELECT id, k, x, y, ts, '{change}', name FROM (SELECT {RowShape.Timed.Sql} FROM range(400) ids(id))";
    }
}
