using System.Text;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Log;

public sealed class DamagedLogTests
{
    [Fact]
    public async Task EntryCutAtAnyLength_IsNamed()
    {
        using var table = await TestTable.CreateAsync();
        await table.CommitAsync(table.Commit() with { Added = [TestTable.Listed("a"), TestTable.Listed("b")] });
        var whole = File.ReadAllBytes(table.EntryPath(1));

        for (var length = 0; length < whole.Length; length++)
        {
            var error = Assert.Throws<TableDamagedException>(() =>
                EntryReader.Read(whole.AsMemory(0, length), "entry-1")
            );
            Assert.Contains("entry-1", error.Message);
        }

        File.WriteAllBytes(table.EntryPath(1), whole[..(Array.LastIndexOf(whole, (byte)'\n', whole.Length - 2) + 1)]);
        Assert.Contains(
            table.EntryPath(1),
            (await Assert.ThrowsAsync<TableDamagedException>(() => table.LoadAsync())).Message
        );
    }

    [Theory]
    [InlineData(10, 0, 1)]
    [InlineData(10, 4, 1)]
    [InlineData(10, 9, 1)]
    [InlineData(40, 1, 39)]
    [InlineData(99, 51, 1)]
    [InlineData(99, 51, 48)]
    public async Task Gap_IsNamed_AndNeverTakenForTheEnd(int head, int first, int missing)
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(head);
        var before = first == 0 ? null : await table.LoadAsync(first - 1);
        Enumerable.Range(first, missing).ToList().ForEach(version => File.Delete(table.EntryPath(version)));

        Assert.Contains(
            table.EntryPath(first),
            (await Assert.ThrowsAsync<TableDamagedException>(() => table.LoadAsync())).Message
        );

        if (missing == 1)
        {
            Assert.False(await table.Log.TryCommitAsync(before, table.Creation(), default));
            Assert.True(before is null || await table.Log.ReadNewerAsync(before, default) is null);
        }
    }

    [Fact]
    public async Task DamageBeforeTheCheckpoint_LeavesTheTableReadable_AndIsFoundByVerify()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(55);
        File.Delete(table.EntryPath(7));
        File.WriteAllText(table.EntryPath(20), "{");

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());
        Assert.Collection(
            await table.Log.VerifyAsync(default),
            gap => Assert.Contains(table.EntryPath(7), gap),
            torn => Assert.Contains(table.EntryPath(20), torn)
        );
    }

    [Fact]
    public async Task DamagedCheckpoint_IsPassedOver_UntilNothingElseIsLeft()
    {
        using var table = await TestTable.CreateAsync();
        await table.ChurnAsync(55);
        var checkpoint = table.PathOf(LogPaths.Checkpoint(50));
        File.WriteAllBytes(checkpoint, File.ReadAllBytes(checkpoint)[..^100]);

        TestTable.AssertSame(table.Snapshot, await table.LoadAsync());

        File.Delete(table.EntryPath(0));
        Assert.Contains(checkpoint, (await Assert.ThrowsAsync<TableDamagedException>(() => table.LoadAsync())).Message);
    }

    [Fact]
    public async Task MutatedCheckpoint_IsRefusedOrSaysTheSame()
    {
        using var table = await TestTable.CreateAsync();
        await table.CommitAsync(RichCommit(table));
        var (whole, _) = CheckpointWriter.Write(
            table.Snapshot,
            new TombstoneSet([new Tombstone("data/gone.parquet", 1)], 0),
            now: 0
        );
        var random = new Random(2);
        var refused = 0;

        for (var round = 0; round < 1500; round++)
        {
            var mutated = whole.ToArray();
            mutated[random.Next(whole.Length)] ^= (byte)(1 << random.Next(8));
            try
            {
                TestTable.AssertSame(
                    table.Snapshot,
                    CheckpointReader.Read(new CheckpointPart(mutated, "checkpoint")).ToSnapshot(1, null)
                );
            }
            catch (Exception error) when (error is TableDamagedException or UnsupportedTableException)
            {
                refused++;
            }
        }

        Assert.InRange(refused, 300, 1499);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void MutatedEntry_FailsOnlyWithOurErrors_AndUnderAChecksumNeverSaysOtherwise(bool hasChecksum)
    {
        using var table = new TestTable();
        var commit = RichCommit(table) with { Metadata = table.Creation().Metadata };
        var whole = EntryWriter.Write(null, commit);
        whole = hasChecksum ? whole : whole[(Array.IndexOf(whole, (byte)'\n') + 1)..];
        string[] splices =
        [
            "null",
            "[]",
            "{}",
            "-1",
            "1e999",
            "99999999999999999999",
            "\"\"",
            "\\ud800",
            "\n",
            "\"",
            ",",
            new string('[', 200),
        ];
        var random = new Random(3);
        var refused = 0;

        for (var round = 0; round < 8000; round++)
        {
            var (at, valueEnd) = (random.Next(whole.Length), 0);
            var colon = Array.IndexOf(whole, (byte)':', at);
            var splice = Encoding.UTF8.GetBytes(splices[random.Next(splices.Length)]);
            byte[] mutated = random.Next(4) switch
            {
                0 => [.. whole[..at], (byte)(whole[at] ^ (1 << random.Next(8))), .. whole[(at + 1)..]],
                1 => [.. whole[..at], .. whole[Math.Min(whole.Length, at + 1 + random.Next(40))..]],
                2 when colon > 0 && (valueEnd = whole.AsSpan(colon).IndexOfAny(",}"u8)) > 0 =>
                [
                    .. whole[..(colon + 1)],
                    .. splice,
                    .. whole[(colon + valueEnd)..],
                ],
                _ => [.. whole[..at], .. splice, .. whole[at..]],
            };
            try
            {
                var read = Snapshot.First(commit).Apply(EntryReader.Read(mutated, "entry"));
                read.RequireReadable();
                var firstLine = Encoding.UTF8.GetString(mutated).Split('\n')[0];
                var isChecked = hasChecksum && firstLine.Contains(EntryWriter.ChecksumField);
                var files = read.Files.Values.Select(file => file with { Added = 0, Modified = null }).ToHashSet();
                Assert.True(!isChecked || files.SetEquals(commit.Added));
            }
            catch (Exception error) when (error is TableDamagedException or UnsupportedTableException)
            {
                refused++;
            }
        }

        Assert.InRange(refused, 2000, 7999);
    }

    private static Commit RichCommit(TestTable table) =>
        table.Commit() with
        {
            Added =
            [
                TestTable.Listed("a") with
                {
                    Extent = "0,0,1,1",
                    FooterHash = "xxh3:1",
                },
                TestTable.Listed("b") with
                {
                    Statistics = """{"numRecords":10,"minValues":{"id":1}}""",
                },
            ],
            Removed = [new("data/gone.parquet")],
            Domains = new Dictionary<string, string> { ["layout"] = "{}" },
            Writers = new Dictionary<string, long> { ["w"] = 4 },
        };
}
