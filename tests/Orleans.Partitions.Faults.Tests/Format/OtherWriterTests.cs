using System.Text.Json;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Format;

/// <summary>Another Delta writer, or a later release, commits to a table that a silo has open.</summary>
public sealed class OtherWriterTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Ledger _ledger = new();
    private readonly FaultyProcess _process;

    public OtherWriterTests() => _process = new FaultyProcess(_folder);

    private IPartitionTable Table => _process.Table;

    [Theory]
    [InlineData("format version 3", false, null)]
    [InlineData(
        "futureFeature",
        false,
        """{"protocol":{"minReaderVersion":3,"minWriterVersion":7,"""
            + """ "readerFeatures":["futureFeature"],"writerFeatures":["futureFeature"]}}"""
    )]
    [InlineData(
        "clustering",
        true,
        """{"protocol":{"minReaderVersion":1,"minWriterVersion":7,"""
            + """ "writerFeatures":["domainMetadata","clustering"]}}"""
    )]
    public async Task TableBeyondThisRelease_IsRefusedUntouched(string reason, bool isReadable, string action)
    {
        await _ledger.AddAsync(200, rows => _process.LoadAsync(rows, BandedLayout.By("range:id")));
        await _ledger.AddAsync(20, rows => Table.AppendAsync(rows));
        await _process.DisposeAsync();
        var metadata = File.ReadLines(Entry(0))
            .Single(line => line.StartsWith("{\"metaData\"", StringComparison.Ordinal));
        Commit(action ?? metadata.Replace("format\":\"2\"", "format\":\"3\""));
        var before = FolderHashes.Of(_process.Folder);

        await using (var store = EmbeddedStore.Open(_folder.Path))
        {
            var table = store.GetTable(FaultyProcess.TableName);
            var refused = TableCalls.Writing(table).Append(() => table.DropAsync());
            foreach (var verb in isReadable ? refused : refused.Concat(TableCalls.Reading(table)))
            {
                Assert.Contains(reason, (await Assert.ThrowsAsync<UnsupportedTableException>(verb)).Message);
            }

            if (isReadable)
            {
                Assert.Equal(220, (await Batches.RowsAsync(await table.ReadAsync())).Length);
            }
        }

        Assert.Equal(before, FolderHashes.Of(_process.Folder));
    }

    [Fact]
    public async Task AppendThatWinsTheRace_IsKept_AndMovedToItsPartitions()
    {
        await _ledger.AddAsync(200, rows => _process.LoadAsync(rows, BandedLayout.By("hash:id")));
        var theirs = _ledger.New(150);
        var file = Path.Combine(_process.Folder, "part 0.parquet");
        var ids = $"range({theirs.Ids[0]}, {theirs.Ids[^1] + 1}) ids(id)";
        Duck.Execute($"COPY (SELECT {TaggedRows.Sql} FROM {ids}) TO {Duck.Quote(file)}");
        var add = new
        {
            path = "part%200.parquet",
            partitionValues = new { },
            size = new FileInfo(file).Length,
            modificationTime = 1,
            dataChange = true,
        };
        JustBeforeOurCommit(() => Ledger.Acknowledge(theirs, Commit(JsonSerializer.Serialize(new { add }))));

        await _ledger.AddAsync(20, rows => Table.AppendAsync(rows));

        Assert.Equal(370, (await Table.DescribeAsync()).Rows);
        await Checker.AssertSoundAsync(Table, _process.Folder, _ledger);
    }

    [Fact]
    public async Task RemovalOfAFileUnderRewrite_IsNotUndone()
    {
        await _ledger.AddAsync(200, rows => _process.LoadAsync(rows, BandedLayout.By("range:id")));
        await _ledger.AddAsync(20, rows => Table.AppendAsync(rows));
        var unwanted = Assert.Single((await Table.DescribeAsync()).PendingFiles);
        await _ledger.AddAsync(30, rows => Table.AppendAsync(rows));
        JustBeforeOurCommit(() =>
            Commit($$$"""{"remove":{"path":"{{{unwanted}}}","deletionTimestamp":1,"dataChange":true}}""")
        );

        await Table.SettleAsync();

        Assert.True((await Table.DescribeAsync()).Settled);
        Assert.Equal(
            [.. TaggedRows.Ids(0, 200), .. TaggedRows.Ids(2, 30)],
            (await Batches.RowsAsync(await Table.ReadAsync())).Select(row => (long)row[0]).Order()
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }

    private void JustBeforeOurCommit(Action commit) =>
        _process.Faults.Arm(new Fault(FaultPoint.PutEntry, FaultEffect.Delay) { Meanwhile = () => Task.Run(commit) });

    private string Entry(long version) => Path.Combine(_process.Folder, "_delta_log", $"{version:D20}.json");

    private long Commit(string action)
    {
        var version = Enumerable.InfiniteSequence(0L, 1).First(next => !File.Exists(Entry(next)));
        File.Move(_folder.Write("entry", action + "\n"), Entry(version));
        return version;
    }
}
