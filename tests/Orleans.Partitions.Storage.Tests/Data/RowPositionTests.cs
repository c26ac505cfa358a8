using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Data;

public sealed class RowPositionTests
{
    [Fact]
    public async Task Positions_AreDuckDbsRowNumbers_AlsoPastSkippedRowGroups()
    {
        using var table = await TestTable.CreateAsync();
        DataFile[] files =
        [
            await table.WriteAsync(
                TestTable.Ids(0, 10),
                TestTable.Ids(500, 7),
                TestTable.Ids(20, 3),
                TestTable.Ids(600, 2)
            ),
            await table.WriteAsync(TestTable.Ids(30, 5)),
            await table.WriteAsync(TestTable.Ids(40, 4), TestTable.Ids(1000, 150_000)),
        ];
        var source = new DataFileSource(table.Store, table.Snapshot.Metadata.Schema, files)
        {
            RowGroupFilter = columns => (long)columns[0].Max >= 500,
        };

        var batches = await source.ScanPhysicalAsync(ScanOptions.All, default).ToListAsync();

        var stored = Duck.Files(files.Select(file => table.PathOf(file.Path)));
        var expected = Duck.Query(
            $"SELECT id, file_index::INTEGER, file_row_number FROM {stored} WHERE id >= 500 ORDER BY 2, 3"
        );
        Assert.True(batches.Count > 3, "The large row group should come in several batches.");
        Assert.Equal(expected.Select(Text), batches.SelectMany(RowsWithPositions).Select(Text));

        static string Text(object[] row) => string.Join(' ', row);
    }

    [Fact]
    public async Task FileWithAnotherPhysicalSchema_GivesTheTablesColumns_AndItsPositions()
    {
        var schema = Batches.Of(("id", new long[1]), ("_position", new[] { "" }), ("added", new double[1])).Schema;
        using var table = await TestTable.CreateAsync(schema);
        var path = table.PathOf("theirs.parquet");
        const string Rows = "SELECT 'p' || range AS _POSITION, 1 AS dropped, 7 + range::INTEGER AS Id FROM range(2)";
        Duck.Execute($"COPY ({Rows}) TO {Duck.Quote(path)}");
        var source = table.Source(new DataFile("theirs.parquet", Region.Root, Rows: 2, new FileInfo(path).Length));

        var all = await source.ScanPhysicalAsync(ScanOptions.All, default).SingleAsync();
        var none = await source.ScanPhysicalAsync(new ScanOptions { Columns = [] }, default).SingleAsync();

        Assert.Equal(
            [
                [7L, "p0", null, 0, 0L],
                [8L, "p1", null, 0, 1L],
            ],
            RowsWithPositions(all)
        );
        Assert.Equal(
            [
                [0, 0L],
                [0, 1L],
            ],
            RowsWithPositions(none)
        );
    }

    private static IEnumerable<object[]> RowsWithPositions(PhysicalBatch batch) =>
        Batches.Rows(batch).Select(object[] (row, index) => [.. row, batch.File, batch.FirstPosition + index]);
}
