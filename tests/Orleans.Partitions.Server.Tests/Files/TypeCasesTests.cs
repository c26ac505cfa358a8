namespace Orleans.Partitions.Server.Tests.Files;

public sealed class TypeCasesTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task KeysThatLookLikeNull_AreFivePartitions_OfWhichOneIsNull()
    {
        var input = Parquet(
            "FROM (VALUES (1, NULL), (2, ''), (3, ' '), (4, 'NULL'), (5, '__HIVE_DEFAULT_PARTITION__')) t(id, k)"
        );

        var table = await store.LoadAsync(InputFiles.Open(input), new LayoutOptions { By = "value:k" });

        Assert.Equal([1, 1, 1, 1, 1], (await table.DescribeAsync()).Partitions.Select(partition => partition.Rows));
        Assert.Equal(
            [
                [1, null],
            ],
            await Batches.RowsAsync(await table.ReadAsync(new ReadOptions { Where = "k IS NULL" }))
        );
        await AssertIntactAsync(Duck.Files(input), table);
    }

    [Fact]
    public async Task KeysThatLookLikePaths_AreIntact_StoredAndExported()
    {
        var input = Parquet(
            "SELECT unnest(range(8)) id, unnest(['a/b', 'a%2Fb', 'a/', 'a', 'k=v', '..', 'CON', '東京']) k"
        );

        var table = await store.LoadAsync(InputFiles.Open(input), new LayoutOptions { By = "value:k" });
        var result = await table.ExportAsync(_folder["out"], new ExportOptions { PartitionBy = ["k"] });

        Assert.Equal((8, 8), ((await table.DescribeAsync()).Partitions.Count, result.Files));
        await AssertIntactAsync(Duck.Files(input), table);
        await AssertIntactAsync(
            Duck.Files(input),
            await store.LoadAsync(InputFiles.Open(_folder["out"]), new LayoutOptions())
        );
    }

    [Fact]
    public async Task Times_KeepTheirValuesAndZones_ThroughASplit()
    {
        var input = Parquet(
            """
            SELECT range id, TIMESTAMPTZ '1969-12-31 23:59:59.999999Z' zoned,
                TIMESTAMP '1969-12-31 23:59:59.999999' wall, TIMESTAMP_NS '2020-01-01 00:00:00.000001' nanos
            FROM range(80)
            """
        );
        var table = await store.LoadAsync(
            InputFiles.Open(input),
            new LayoutOptions
            {
                By = "range:id",
                Band = new SizeBand { MinRows = 25, MaxRows = 100 },
            }
        );
        var before = (await table.DescribeAsync()).Partitions.Count;

        await table.LoadAsync(InputFiles.Open([input, input]));
        await table.SettleAsync();

        var description = await table.DescribeAsync();
        Assert.True(description.Partitions.Count > before);
        Assert.Equal(
            ["long", "timestamp", "timestamp_ntz", "timestamp_ntz"],
            description.Columns.Select(column => column.Type)
        );
        Assert.Equal(
            [
                ["TIMESTAMP WITH TIME ZONE", "TIMESTAMP"],
            ],
            Duck.Query($"SELECT DISTINCT typeof(zoned), typeof(wall) FROM {await store.SqlAsync(table)}")
        );
        await AssertIntactAsync(Duck.Files(input, input, input), table);
    }

    [Fact]
    public async Task Nanoseconds_RefuseTheWholeLoad_UnlessTruncated()
    {
        var input = Parquet("SELECT make_timestamp_ns(range * 1000 + (range = 9999)::INT) seen FROM range(10000)");
        var table = store.NewTable();

        var error = await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(InputFiles.Open(input)));
        Assert.Contains("row 10000, column 'seen'", error.Message);
        Assert.False(await table.ExistsAsync());

        await table.LoadAsync(InputFiles.Open(input, new InputOptions { TruncateNanoseconds = true }));
        await AssertIntactAsync("SELECT make_timestamp(range) FROM range(10000)", table);
    }

    [Fact]
    public async Task NewColumn_IsRefusedByName_OrMerged_ButNeverDropped()
    {
        var table = await store.LoadAsync(
            InputFiles.Open(Parquet("SELECT 1::BIGINT id, 'x' n")),
            new LayoutOptions { By = "hash:id", Count = 2 }
        );
        var wider = Parquet("SELECT 1.5 extra, 2::SMALLINT AS ID");

        Assert.Contains(
            "'extra'",
            (await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(InputFiles.Open(wider)))).Message
        );
        await table.LoadAsync(InputFiles.Open(wider), new LoadOptions { MergeSchema = true });

        await AssertIntactAsync("VALUES (1, 'x', NULL), (2, NULL, 1.5)", table);
    }

    [Fact]
    public async Task Records_AreAppendedAndReadBack()
    {
        Sale[] sales =
        [
            .. Enumerable
                .Range(0, 500)
                .Select(id => new Sale(id, id / 4m, DateTimeOffset.UnixEpoch.AddDays(id), id % 2 == 0 ? null : "odd")),
        ];
        var table = await store.LoadAsync(
            RowSource.FromRecords(sales[..400].ToAsyncEnumerable()),
            new LayoutOptions { By = "range:id", Count = 3 }
        );

        await table.AppendAsync(RowSource.FromRecords(sales[400..]));

        Assert.Equal(
            sales,
            await (await table.ReadAsync(new ReadOptions { OrderBy = ["id"] })).ReadRecordsAsync<Sale>().ToArrayAsync()
        );
    }

    private string Parquet(string query)
    {
        var path = _folder[$"{Guid.NewGuid():N}.parquet"];
        Duck.Execute($"COPY ({query}) TO {Duck.Quote(path)}");
        return path;
    }

    private async Task AssertIntactAsync(string expected, IPartitionTable table)
    {
        await OutputFiles.WriteAsync(await table.ReadAsync(), _folder["read.parquet"]);
        Duck.AssertSameRows(expected, Duck.Files(_folder["read.parquet"]));
        var columns = (await table.DescribeAsync()).Columns.Select(column => column.Name);
        Duck.AssertSameRows(expected, $"SELECT {string.Join(", ", columns)} FROM {await store.SqlAsync(table)}");
    }

    private sealed record Sale(long Id, decimal Total, DateTimeOffset Placed, string Note);
}
