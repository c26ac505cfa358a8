using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>Single steps of the campaign on an adopted table, and that its checker can fail.</summary>
public sealed class RivalTests
{
    [Fact]
    public async Task OurCheckpointOfATableWithNoProperties_IsSound()
    {
        using var folder = new TempFolder();
        await using var process = new FaultyProcess(folder);
        var rival = new RivalWriter(process.Folder, tracksRows: false);
        await rival.CreateAsync();
        await rival.AppendAsync(TaggedRows.Ids(0, 20));
        await process.Table.AdoptAsync();
        var log = new DeltaLog(new FolderStore(process.Folder), TimeProvider.System);
        var snapshot = await log.LoadAsync(version: null, default);

        await log.CheckpointAsync(snapshot, default);

        Assert.Empty(await log.VerifyAsync(default));
        File.Delete(Path.Combine(process.Folder, LoggedEntry.PathOf(0)));
        Duck.AssertSameRows(
            $"SELECT {RowShape.Timed.Sql} FROM range(20) ids(id)",
            ClickHouse.CopyToParquet(process.Folder, folder["clickhouse.parquet"])
        );
    }

    [Theory]
    [InlineData(false, new string[0])]
    [InlineData(true, new[] { "missed", "doubled" })]
    public async Task CompactionThatOursOvertakes_FailsCleanly_OrElseIsReported(bool missesConflicts, string[] found)
    {
        using var folder = new TempFolder();
        await using var process = new FaultyProcess(folder);
        var ledger = new Ledger { Shape = RowShape.Timed };
        var rival = new RivalWriter(process.Folder, tracksRows: false) { MissesConflicts = missesConflicts };
        await rival.CreateAsync();
        await rival.AppendAsync(ledger.New(20).Ids);
        await rival.AppendAsync(ledger.New(20).Ids);
        rival.BeforeCommit = () => process.Table.AdoptAsync();

        Assert.Equal(missesConflicts, await rival.CompactAsync("n1"));

        var violations = new AdoptedChecker(process.Folder, ledger, rival, deletes: []).Check();
        Assert.Equal(found, violations.Select(violation => violation.Split(':')[0]));
    }
}
