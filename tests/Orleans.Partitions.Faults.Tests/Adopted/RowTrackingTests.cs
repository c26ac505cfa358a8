using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Adopted;

public sealed class RowTrackingTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly FaultyProcess _process;

    public RowTrackingTests() => _process = new FaultyProcess(_folder);

    private IPartitionTable Table => _process.Table;

    [Fact]
    public async Task RowsKeepTheirIds_ThroughRewritesDeletesAndLostRaces()
    {
        var (ledger, rival) = (
            new Ledger { Shape = RowShape.Timed },
            new RivalWriter(_process.Folder, tracksRows: true)
        );
        await rival.CreateAsync();
        await RivalAppendsAsync();
        await RivalAppendsAsync();
        await Table.AdoptAsync();

        LoseNextRace();
        await ledger.AddAsync(40, rows => Table.AppendAsync(rows));
        await Table.RepartitionAsync(
            new LayoutOptions
            {
                By = "hash:id",
                Count = 2,
                SortBy = ["k"],
            }
        );
        Assert.True(await rival.CompactAsync("n1"));
        var delete = new SentDelete(new RowFilter("k = 7", id => TaggedRows.Row(id)[1] is 7L), After: 2);
        LoseNextRace();
        delete.Version = (await Table.DeleteAsync(delete.Filter.Sql)).Version;
        await Table.SettleAsync();

        var checker = new AdoptedChecker(_process.Folder, ledger, rival, [delete]);
        Assert.Empty(checker.Check());
        Assert.Equal(4, checker.Counts["rival commits: WRITE"]);
        Assert.InRange(checker.Counts["row ids that we kept"], 300, int.MaxValue);
        Assert.All(LoggedEntry.From(_process.Folder, 0).Where(entry => entry.IsOurs), entry =>
        {
            Assert.Equal("true", entry.Info.GetProperty("tags").GetProperty("delta.rowTracking.preserved").GetString());
            Assert.All(entry["add"], add => Assert.DoesNotContain("_row-", add.GetProperty("stats").GetString()));
        });

        async Task RivalAppendsAsync()
        {
            var sent = ledger.New(50);
            Ledger.Acknowledge(sent, await rival.AppendAsync(sent.Ids));
        }

        void LoseNextRace() =>
            _process.Faults.Arm(new Fault(FaultPoint.PutEntry, FaultEffect.Delay) { Meanwhile = RivalAppendsAsync });
    }

    [Fact]
    public async Task SparksTable_HasSparksRowIds_AfterItIsSettledAndChanged()
    {
        const string IdColumn = "_row-id-col-84b1c9fa-5a51-4ad6-98ac-b6f4828ebf9d";
        const string VersionColumn = "_row-commit-version-col-47ab3833-2762-40c2-83ff-c8addcfb2684";
        var unpacked = Archives.Extract("data/other-writers/spark-tracked.tar.gz", _folder);
        Directory.Move(Path.Combine(unpacked, "delta"), _process.Folder);
        var expected = Duck.Files(Path.Combine(unpacked, "row-ids", "*.parquet"));
        var layout = new LayoutOptions
        {
            By = "range:id",
            Band = new SizeBand { MinRows = 10, MaxRows = 40 },
        };

        await Table.AdoptAsync(new AdoptOptions { Table = new TableOptions { Layout = layout } });
        Duck.AssertSameRows($"FROM {expected}", await StableIdsAsync());

        await Table.DeleteAsync("id BETWEEN 100 AND 150");
        await Table.SettleAsync();
        Duck.AssertSameRows($"FROM {expected} WHERE id NOT BETWEEN 100 AND 150", await StableIdsAsync());

        // A settled table has no vectors, so DuckDB needs only the entries and the files.
        async Task<string> StableIdsAsync()
        {
            var entries = Duck.Quote(Path.Combine(_process.Folder, "_delta_log", new string('?', 20) + ".json"));
            var files = string.Join(", ", (await Table.FilesAsync()).Files.Select(Duck.Quote));
            return $"""
                SELECT id, coalesce("{IdColumn}", base + file_row_number), coalesce("{VersionColumn}", version)
                FROM read_parquet([{files}], union_by_name = true, filename = true, file_row_number = true)
                LEFT JOIN (
                    SELECT DISTINCT json ->> '$.add.path' AS path, (json ->> '$.add.baseRowId')::BIGINT AS base,
                        (json ->> '$.add.defaultRowCommitVersion')::BIGINT AS version
                    FROM read_ndjson_objects({entries})
                ) ON ends_with(filename, path)
                """;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }
}
