using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;
using Orleans.Partitions.Storage.Log;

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
        var folder = _folder.CopyIn(Fixture, FaultyProcess.TableName);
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
            ClickHouse.CopyToParquet(_folder.CopyIn(Fixture, "table"), _folder["copy.parquet"])
        );

    public void Dispose() => _folder.Dispose();

    private static AppendOptions Turn(int sequence) => new() { Writer = "w", Sequence = sequence };

    private static async Task<object[][]> ReadAsync(IPartitionTable table) =>
        await Batches.RowsAsync(await table.ReadAsync(new ReadOptions { OrderBy = ["id"] }));
}
