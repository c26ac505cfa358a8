using System.Text.Json;

namespace Orleans.Partitions.Server.Tests.Adoption;

/// <summary>Tables that Spark and delta-rs wrote are adopted, and keep the rows that those engines read.</summary>
public sealed class PublishedAdoptionTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private const string Clustered = "data/other-writers/spark-clustered.tar.gz";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    // All the tables are in one test, so that ClickHouse starts once.
    [Fact]
    [Trait("Suite", "Long")]
    public async Task EveryTable_IsSettled_WithTheSameRowsProtocolAndMetadata()
    {
        var band = new SizeBand { MinRows = 10, MaxRows = 40 };
        var copied = new List<string>();
        var adopted = new List<(string Folder, string Expected)>();
        foreach (var archive in Published().Where(archive => archive != Clustered))
        {
            var (table, expected) = Unpack(archive);
            var layout = new LayoutOptions { Band = band };
            var result = await table.AdoptAsync(new AdoptOptions { Table = new TableOptions { Layout = layout } });

            var description = await table.DescribeAsync();
            Assert.True(description.Settled, archive);
            Assert.All(description.Partitions, partition => Assert.InRange(partition.Rows, 0, band.MaxRows.Value));
            Assert.Empty((await table.VerifyAsync()).Problems);
            Assert.DoesNotContain(ActionsFrom(result.Version, table), kind => kind is "protocol" or "metaData");
            var rows = _folder[$"{table.Name}.parquet"];
            await OutputFiles.WriteAsync(await table.ReadAsync(), rows);
            Duck.AssertSameRows(expected, Duck.Files(rows));

            // ClickHouse has no null struct, list or map, so there it is compared with its own reading of the original.
            if (description.Columns.Any(column => column.Type.Contains('<')))
            {
                copied.Add(store.FolderOf(Unpack(archive).Table));
                expected = Duck.Files(copied[^1] + ".parquet");
            }

            copied.Add(store.FolderOf(table));
            adopted.Add((copied[^1], expected));
        }

        ClickHouse.QueryAll(copied[0], copied.Select(CopyQuery));
        Assert.All(adopted, table => Duck.AssertSameRows(table.Expected, Duck.Files(table.Folder + ".parquet")));
    }

    [Fact]
    public async Task ClusteredTable_IsRefusedByName_AndLeftUntouched()
    {
        var (table, _) = Unpack(Clustered);
        var before = Directory.GetFileSystemEntries(store.FolderOf(table), "*", SearchOption.AllDirectories);

        var error = await Assert.ThrowsAsync<UnsupportedTableException>(() => table.AdoptAsync());

        Assert.Contains("clustering", error.Message);
        Assert.Equal(before, Directory.GetFileSystemEntries(store.FolderOf(table), "*", SearchOption.AllDirectories));
    }

    private static IEnumerable<string> Published() =>
        from folder in (string[])["data/delta-golden", "data/other-writers"]
        from file in Directory.GetFiles(Reference.Path(folder), "*.tar.*").Select(Path.GetFileName).Order()
        where !file.StartsWith("ours-after-", StringComparison.Ordinal)
        select $"{folder}/{file}";

    private static string CopyQuery(string folder) =>
        $"INSERT INTO FUNCTION file({Duck.Quote(folder + ".parquet")}, Parquet) "
        + $"SELECT * FROM deltaLakeLocal({Duck.Quote(folder)})";

    private IEnumerable<string> ActionsFrom(long version, IPartitionTable table) =>
        from entry in Directory.GetFiles(Path.Join(store.FolderOf(table), "_delta_log"), "0*.json")
        where long.TryParse(Path.GetFileNameWithoutExtension(entry), out var number) && number >= version
        from line in File.ReadLines(entry)
        select JsonElement.Parse(line).EnumerateObject().Single().Name;

    private (IPartitionTable Table, string Expected) Unpack(string archive)
    {
        var unpacked = Archives.Extract(archive, _folder, file => new ZstdSharp.DecompressionStream(file));
        var table = store.NewTable();
        Directory.Move(Path.Join(unpacked, "delta"), store.FolderOf(table));
        Directory.Move(Path.Join(unpacked, "expected"), _folder[table.Name]);
        Directory.Delete(unpacked, recursive: true);
        return (table, Duck.Files(Path.Join(_folder[table.Name], "*.parquet")));
    }
}
