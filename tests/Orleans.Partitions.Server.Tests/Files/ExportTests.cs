using System.Text.RegularExpressions;

namespace Orleans.Partitions.Server.Tests.Files;

[Trait("Suite", "Long")]
public sealed class ExportTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private readonly TempFolder _folder = new();

    private string Exported =>
        $"read_parquet({Duck.Quote(_folder["**/*.parquet"])}, hive_partitioning = true, "
        + "filename = true, file_row_number = true)";

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Flights_InFoldersAndSortedBuckets_ReadBackEqual()
    {
        const string Columns = "date, delay, distance, origin, destination";
        var flights = Vega.Path("flights-3m.parquet");
        var table = await store.LoadAsync(
            InputFiles.Open(flights),
            new LayoutOptions { By = "hash:destination", Count = 8 }
        );

        await table.ExportAsync(
            _folder.Path,
            new ExportOptions
            {
                PartitionBy = ["origin"],
                BucketBy = new(8, ["destination"]),
                SortBy = ["date"],
            }
        );

        var folders = Directory.GetDirectories(_folder.Path);
        Assert.Equal(229, folders.Length);
        Assert.All(folders, folder =>
            Assert.Distinct(
                Directory
                    .GetFiles(folder)
                    .Select(file => Regex.Match(file, @"_0000([0-7])\.c000\.snappy\.parquet$").Groups[1].Value.Single())
            )
        );
        Assert.Empty(
            Duck.Query(
                $"FROM {Exported} "
                    + "QUALIFY date < lag(date) OVER (PARTITION BY filename ORDER BY file_row_number) LIMIT 1"
            )
        );

        // The table's hash partitions are Spark's buckets too.
        Duck.AssertSameRows(
            string.Join(
                " UNION ALL ",
                (await table.DescribeAsync()).Partitions.Select(partition =>
                    $"SELECT DISTINCT destination, {partition.Index} FROM {store.Sql(table, partition.Files)}"
                )
            ),
            $@"SELECT DISTINCT destination, regexp_extract(filename, '_(\d+)\.c000', 1)::INT FROM {Exported}"
        );
        Duck.AssertSameRows($"SELECT {Columns} FROM {Duck.Files(flights)}", $"SELECT {Columns} FROM {Exported}");
        var reloaded = await store.LoadAsync(InputFiles.Open(_folder.Path), new LayoutOptions());
        Duck.AssertSameRows(
            $"SELECT {Columns} FROM {Duck.Files(flights)}",
            $"SELECT {Columns} FROM {await store.SqlAsync(reloaded)}"
        );
    }

    [Fact]
    public async Task ByDefault_EachPartitionWithRowsIsOneFile_UnderItsNumber()
    {
        var table = await store.LoadAsync(Labelled(0, 3, 3, 0, 2), new LayoutOptions { By = "label:part", Count = 5 });

        var result = await table.ExportAsync(_folder.Path);

        Assert.Equal((5, 3, 0), (result.Rows, result.Files, result.Warnings.Count));
        Assert.Equal(
            5,
            Duck.Scalar<int>(
                $@"SELECT count(*) FROM {Exported} WHERE regexp_extract(filename, 'part-(\d+)-', 1)::INT = part"
            )
        );
        Assert.Equal(0, new FileInfo(_folder["_SUCCESS"]).Length);
    }

    [Fact]
    public async Task PendingRows_AreExportedToo_AndSaid()
    {
        var table = await store.LoadAsync(Labelled(0, 1), new LayoutOptions { By = "label:part", Count = 2 });
        await table.AppendAsync(Labelled(1, 0, 1));
        var result = await table.ExportAsync(_folder.Path);

        // The rows may have been placed meanwhile.
        Assert.Equal((5, result.Files - 2), (result.Rows, result.Warnings.Count));
        Assert.Equal(
            [
                [0, 2L],
                [1, 3L],
            ],
            Duck.Query($"SELECT part, count(*) FROM {Exported} GROUP BY ALL ORDER BY ALL")
        );
    }

    [Fact]
    public async Task EmptyTable_GivesOneFileWithItsColumns()
    {
        var table = store.NewTable();
        await table.CreateAsync(Labelled(0).Schema);

        await table.ExportAsync(_folder.Path, new ExportOptions { Format = FileFormat.Csv });

        Assert.Equal(["part"], File.ReadAllLines(Assert.Single(Directory.GetFiles(_folder.Path, "part-*.csv"))));
    }

    private static RowSource Labelled(params int[] labels) => RowSource.From(Batches.Of(("part", labels)));
}
