using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Faults.Tests.Format;

/// <summary>
/// A table that format version 2 wrote, which every later release must read and carry on with. It has time buckets in a
/// zone, a second level, a sort order, deletion vectors, a checkpoint and pending rows. It is never made again.
/// </summary>
public sealed class Format2FixtureTests : IDisposable
{
    private const string Name = "table";
    private const int Loaded = 300;
    private const int Rows = 320;
    private const string Deleted = "k = 3";

    private static readonly string Fixture = Repository.Path("tests/fixtures/format-2");

    // The days include the one on which Berlin's clocks go forward.
    private static readonly DateTimeOffset Start = new(2026, 3, 28, 0, 0, 0, TimeSpan.Zero);

    private static readonly string Expected = $"""
        SELECT range AS id, TIMESTAMPTZ '2026-03-28 00:00:00Z' + to_minutes(13 * range), range % 7 AS k
        FROM range({Rows}) WHERE id >= {Loaded} OR NOT {Deleted}
        """;

    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Format2_IsRead_AndSettled(bool fromCheckpointAlone)
    {
        var log = Path.Combine(_folder.CopyIn(Fixture, Name), LogPaths.Folder);
        var checkpoint = Assert.Single(Directory.GetFiles(log, "*.checkpoint.parquet"));
        var earlier = Directory.GetFiles(log, "*.json").Where(entry => string.CompareOrdinal(entry, checkpoint) < 0);
        earlier.Where(_ => fromCheckpointAlone).ToList().ForEach(File.Delete);

        await using var store = EmbeddedStore.Open(_folder.Path);
        var table = store.GetTable(Name);
        var found = await table.DescribeAsync();
        Assert.Equal((2, "day:At", "Europe/Berlin", "hash:K"), (found.Format, found.Scheme, found.Zone, found.ThenBy));
        Assert.Equal(["Id:desc"], found.SortBy);
        Assert.Equal((Rows - Loaded, true), (found.PendingRows, found.Settings.DeletionVectors));
        await AssertSoundAsync(table, "before.parquet");

        Assert.True((await table.AppendAsync(Visits(Loaded, Rows), Turn)).WasRepeat);
        await table.SettleAsync();

        Assert.True((await table.DescribeAsync()).Settled);
        await AssertSoundAsync(table, "after.parquet");
    }

    [Fact]
    public void Format2_IsReadByClickHouse() =>
        Duck.AssertSameRows(Expected, ClickHouse.CopyToParquet(_folder.CopyIn(Fixture, Name), _folder["copy.parquet"]));

    [Fact(Explicit = true)]
    public async Task MakeTheFixture()
    {
        Assert.False(Directory.Exists(Fixture), $"{Fixture} stands for tables that users have, and is not replaced.");
        var options = new TableOptions
        {
            Layout = new LayoutOptions
            {
                By = "day:At",
                Zone = "Europe/Berlin",
                ThenBy = "hash:K",
                SortBy = ["Id:desc"],
                Band = new SizeBand { MinRows = 20, MaxRows = 80 },
            },
            Settings = new TableSettings
            {
                DeletionVectors = true,
                Upkeep = "manual",
                KeepVersions = TableSettings.Forever,
            },
        };
        await using (var store = EmbeddedStore.Open(_folder.Path))
        {
            var table = store.GetTable(Name);
            await table.LoadAsync(Visits(0, Loaded), new LoadOptions { Table = options });
            await table.DeleteAsync(Deleted);
            var log = new DeltaLog(new FolderStore(_folder[Name]), TimeProvider.System);
            await log.CheckpointAsync(await log.LoadAsync(version: null, default), default);
            await table.AppendAsync(Visits(Loaded, Rows), Turn);
        }

        // The copy is named by its full path, and so lies outside the temporary folder.
        _folder.CopyIn(_folder[Name], Fixture);
    }

    public void Dispose() => _folder.Dispose();

    private static AppendOptions Turn => new() { Writer = "w", Sequence = 1 };

    private static RowSource Visits(int first, int end) =>
        RowSource.FromRecords(
            Enumerable.Range(first, end - first).Select(id => new Visit(id, Start.AddMinutes(13 * id), id % 7)).ToList()
        );

    private async Task AssertSoundAsync(IPartitionTable table, string file)
    {
        Assert.Empty((await table.VerifyAsync()).Problems);
        await OutputFiles.WriteAsync(await table.ReadAsync(), _folder[file]);
        Duck.AssertSameRows(Expected, Duck.Files(_folder[file]));
    }

    public sealed record Visit(long Id, DateTimeOffset At, long K);
}
