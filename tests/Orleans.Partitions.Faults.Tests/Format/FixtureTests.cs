using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Faults.Tests.Format;

/// <summary>
/// A table that format version 1 wrote, which every later release must read and carry on with. It is never made again.
/// </summary>
public sealed class FixtureTests : IDisposable
{
    private static readonly string Fixture = Repository.Path("tests/fixtures/format-1");
    private static readonly int[] RowsByTag = [600, 10, 10];

    private readonly TempFolder _folder = new();

    private static IEnumerable<object[]> Rows =>
        RowsByTag.SelectMany((rows, tag) => TaggedRows.Ids(tag, rows)).Select(TaggedRows.Row);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Format1_IsRead_AndItsRepartitionIsFinished(bool fromCheckpointAlone)
    {
        var folder = Copy(Fixture, _folder[FaultyProcess.TableName]);
        if (fromCheckpointAlone)
        {
            var checkpoint = Assert.Single(
                Directory.GetFiles(Path.Combine(folder, LogPaths.Folder), "*.checkpoint.parquet")
            );
            Directory
                .GetFiles(Path.Combine(folder, LogPaths.Folder), "*.json")
                .Where(entry => string.CompareOrdinal(entry, checkpoint) < 0)
                .ToList()
                .ForEach(File.Delete);
        }

        await using var process = new FaultyProcess(_folder);
        var table = process.Table;
        var found = await table.DescribeAsync();
        Assert.Equal(("hash:k", 620, false), (found.Scheme, found.Rows, found.Settled));
        Assert.Equal((140, 2), (found.PendingRows, found.Problems.Count));
        Assert.Contains(found.Partitions.GroupBy(partition => partition.Id[..partition.Id.LastIndexOf('-')]), pieces =>
            pieces.Count() > 1
        );
        Assert.Empty((await table.VerifyAsync()).Problems);
        Assert.Equal(Rows, await ReadAsync(table));

        Assert.True((await table.AppendAsync(new SentAppend(2, 10).Rows, Turn(2))).WasRepeat);
        await table.SettleAsync();

        Assert.True((await table.DescribeAsync()).Settled);
        Assert.Empty((await table.VerifyAsync()).Problems);
        Assert.Equal(Rows, await ReadAsync(table));
    }

    [Fact]
    public void Format1_IsReadByClickHouse() =>
        Duck.AssertSameRows(
            $"SELECT {TaggedRows.Sql} FROM unnest([{string.Join(',', Rows.Select(row => row[0]))}]::BIGINT[]) ids(id)",
            ClickHouse.CopyToParquet(Copy(Fixture, _folder["table"]), _folder["copy.parquet"])
        );

    /// <summary>
    /// Makes the fixture of a new format version: two files go missing for a while, which leaves a repartition
    /// unfinished.
    /// </summary>
    [Fact(Explicit = true)]
    public async Task MakeTheFixtureOfThisFormat()
    {
        var target = Repository.Path($"tests/fixtures/format-{Core.Table.TableFormat.Newest}");
        Assert.False(
            Directory.Exists(target),
            $"{target} stands for tables that users have. Raise the format version instead of replacing it."
        );
        await using (var process = new FaultyProcess(_folder))
        {
            await process.LoadAsync(new SentAppend(0, RowsByTag[0]).Rows, BandedLayout.By("value:name"));
            var hidden = (await process.Table.FilesAsync()).Files.Take(2).ToList();
            process.Faults.Arm(
                new Fault(FaultPoint.PutEntry, FaultEffect.Delay)
                {
                    Meanwhile = () => Task.Run(() => hidden.ForEach(file => File.Move(file, file + ".hidden"))),
                }
            );
            await Assert.ThrowsAsync<TableDamagedException>(() =>
                process.Table.RepartitionAsync(BandedLayout.By("hash:k"))
            );
            hidden.ForEach(file => File.Move(file + ".hidden", file));
        }

        await using (var process = new FaultyProcess(_folder))
        {
            process.Faults.Arm(new Fault(FaultPoint.ReadData, FaultEffect.FailBefore, Times: int.MaxValue));
            await process.Table.AppendAsync(new SentAppend(1, RowsByTag[1]).Rows, Turn(1));
            var log = new DeltaLog(new FolderStore(process.Folder), TimeProvider.System);
            await log.CheckpointAsync(
                await log.LoadAsync(version: null, CancellationToken.None),
                CancellationToken.None
            );
            await process.Table.AppendAsync(new SentAppend(2, RowsByTag[2]).Rows, Turn(2));
        }

        Copy(_folder[FaultyProcess.TableName], target);
    }

    public void Dispose() => _folder.Dispose();

    private static AppendOptions Turn(int sequence) => new() { Writer = "w", Sequence = sequence };

    private static async Task<object[][]> ReadAsync(IPartitionTable table) =>
        await Batches.RowsAsync(await table.ReadAsync(new ReadOptions { OrderBy = ["id"] }));

    private static string Copy(string from, string to)
    {
        foreach (var file in Directory.GetFiles(from, "*", SearchOption.AllDirectories))
        {
            var copy = Path.Combine(to, Path.GetRelativePath(from, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy));
            File.Copy(file, copy);
        }

        return to;
    }
}
