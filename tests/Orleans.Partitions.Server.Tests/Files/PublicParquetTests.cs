namespace Orleans.Partitions.Server.Tests.Files;

/// <summary>The Apache Parquet project's files, from many writers.</summary>
public sealed class PublicParquetTests(TestStore store) : IClassFixture<TestStore>
{
    private const string OutOfRangeInt96 = "int96_from_spark.parquet";

    // DuckDB cannot read these. Each condition holds for every row, by the file's description or by its twin columns.
    private static readonly Dictionary<string, (long Rows, string Condition)> BeyondDuckDb = new()
    {
        ["byte_stream_split_extended.gzip.parquet"] = (
            200,
            string.Join(
                " AND ",
                new[] { "float16", "float", "double", "int32", "int64", "flba5", "decimal" }.Select(type =>
                    $"{type}_plain = {type}_byte_stream_split"
                )
            )
        ),
        ["hadoop_lz4_compressed.parquet"] = (4, "c0 IN (1593604800, 1593604801) AND c1 IN ('abc', 'def')"),
        ["non_hadoop_lz4_compressed.parquet"] = (4, "c0 IN (1593604800, 1593604801) AND c1 IN ('abc', 'def')"),
        ["map_no_value.parquet"] = (3, "map_keys(my_map) = my_list AND my_map_no_v = my_list"),
    };

    [Fact]
    public async Task EachFile_Loads_SurvivesARepartition_AndEqualsDuckDbsReading()
    {
        var paths = Directory
            .GetFiles(Reference.Path("data/parquet-testing"), "*.parquet")
            .Where(path => Path.GetFileName(path) != OutOfRangeInt96)
            .ToList();

        Assert.NotEmpty(paths);
        await Assert.AllAsync(paths, async path =>
        {
            var table = await store.LoadAsync(
                InputFiles.Open(path),
                new LayoutOptions { By = "round-robin", Count = 2 }
            );
            var loaded = await store.SqlAsync(table);
            await table.RepartitionAsync(new LayoutOptions { By = "round-robin", Count = 3 });
            var rewritten = await store.SqlAsync(table);

            Assert.NotEqual(loaded, rewritten);
            if (BeyondDuckDb.TryGetValue(Path.GetFileName(path), out var expected))
            {
                Assert.Equal(
                    [
                        [expected.Rows, expected.Rows],
                    ],
                    Duck.Query($"SELECT count(*), count(*) FILTER ({expected.Condition}) FROM {rewritten}")
                );
            }
            else
            {
                Duck.AssertSameRows(Duck.Files(path), rewritten);
            }
        });
    }

    [Fact]
    public async Task Int96ThatOverflowedAsItWasWritten_IsRefusedByColumn()
    {
        var (table, path) = (store.NewTable(), Reference.Path($"data/parquet-testing/{OutOfRangeInt96}"));

        var error = await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(InputFiles.Open(path)));

        Assert.Contains("column 'a': an INT96 time is out of range", error.Message);
        Assert.False(await table.ExistsAsync());
    }
}
