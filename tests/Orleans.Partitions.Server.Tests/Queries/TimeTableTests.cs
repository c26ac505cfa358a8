using Orleans.Partitions.Server.Tests.Silos;

namespace Orleans.Partitions.Server.Tests.Queries;

/// <summary>Tables in time buckets, and queries and exports by time keys, against DuckDB.</summary>
public sealed class TimeTableTests : IClassFixture<TestStore>, IDisposable
{
    private const string Berlin = "Europe/Berlin";
    private const string Local = $"(ts AT TIME ZONE '{Berlin}')";

    private static readonly LayoutOptions BerlinDays = new() { By = "day:ts", Zone = Berlin };

    private readonly TestStore _store;
    private readonly TempFolder _folder = new();
    private readonly string _first;
    private readonly string _late;
    private int _results;

    // Ten days from 25 October 2024, among which are a day of 25 hours and the end of a month. The late rows fall on
    // some of those days, on two earlier ones and in 1969.
    public TimeTableTests(TestStore store)
    {
        _store = store;
        _first = Generate("first", "range(2000)", "1729807200 + hash(range) % (10 * 86400)");
        _late = Generate("late", "range(2000, 2100)", "if(range % 9 = 0, -7200, 1729634400 + hash(range) % 400000)");
    }

    private string AllRows => Duck.Files(_first, _late);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task EachFile_HoldsOneDay_AndAFullDayIsPieces()
    {
        var table = await LoadAsync(BerlinDays with { Band = new() { MaxRows = 150 } });

        var description = await table.DescribeAsync();

        Duck.AssertSameRows(AllRows, await _store.SqlAsync(table));
        Assert.Empty((await table.VerifyAsync()).Problems);
        Assert.All(description.Partitions, partition => Assert.InRange(partition.Rows, 1, 150));
        var days = description.Partitions.Select(partition =>
            Duck.Scalar<string>(
                $"SELECT DISTINCT coalesce('ts in ' || {Local}::DATE, 'ts is null') "
                    + $"FROM {_store.Sql(table, partition.Files)}"
            )
        );
        Assert.All(description.Partitions.Zip(days), pair => Assert.StartsWith(pair.Second, pair.First.Region));
        Assert.StartsWith("ts is null", description.Partitions[0].Region);
        Assert.Contains(
            "\"orleans.partitions.format\":\"2\"",
            await File.ReadAllTextAsync(Path.Combine(_store.FolderOf(table), "_delta_log", $"{0:D20}.json"))
        );
    }

    [Theory]
    [InlineData("ts >= '2024-10-27T00:00:00+02:00' AND ts < '2024-10-28T00:00:00+01:00'", 1)]
    [InlineData("ts BETWEEN '2024-10-27T12:00:00Z' AND '2024-10-28T12:00:00Z'", 2)]
    [InlineData("ts IS NULL", 1)]
    [InlineData("ts = '1969-12-31T22:00:00Z'", 1)]
    public async Task AFilterOnTheColumn_ReadsOnlyItsDays(string filter, int files)
    {
        var table = await LoadAsync(BerlinDays);

        await AssertSameAsync($"FROM {AllRows} WHERE {filter}", await table.ReadAsync(new() { Where = filter }));
        Assert.Equal(files, (await table.FilesAsync(new() { Where = filter })).Files.Count);
    }

    [Fact]
    public async Task SortsAndJoins_NeedNoShuffle_ThroughRepartitionAndCoalesce()
    {
        var table = await LoadAsync(BerlinDays);
        var other = await LoadAsync(BerlinDays);
        await AssertJoinsAsync(isShuffled: false);
        await AssertSortsInPlaceAsync();

        await table.RepartitionAsync(new() { Zone = "Asia/Kolkata" });
        await AssertJoinsAsync(isShuffled: true);

        await table.RepartitionAsync(new() { By = "month:ts" });
        Assert.Equal(
            ["ts is null", "ts in 1970-01", "ts in 2024-10", "ts in 2024-11"],
            (await table.DescribeAsync()).Partitions.Select(partition => partition.Region)
        );

        await table.RepartitionAsync(BerlinDays);
        await table.CoalesceAsync(3);
        Assert.Equal(3, (await table.DescribeAsync()).Partitions.Count);
        Assert.Empty((await table.VerifyAsync()).Problems);
        await AssertJoinsAsync(isShuffled: false);
        await AssertSortsInPlaceAsync();

        async Task AssertJoinsAsync(bool isShuffled)
        {
            var joined = await table.JoinAsync(other, ["ts"]);
            var expected = $"SELECT ts, l.id, l.k, r.id, r.k FROM {AllRows} l JOIN {AllRows} r USING (ts)";
            Duck.AssertSameRows(expected, $"SELECT ts, id, k, id_right, k_right FROM {await SqlAsync(joined)}");
            Assert.Equal(isShuffled, joined.Explanation.RowsShuffled > 0);
        }

        async Task AssertSortsInPlaceAsync()
        {
            var sorted = await table.ReadAsync(new() { OrderBy = ["ts desc", "id"], Columns = ["id"] });
            var expected = Duck.Query($"SELECT id FROM {AllRows} ORDER BY ts DESC NULLS LAST, id");
            Assert.Equal(expected, await Batches.RowsAsync(sorted));
            Assert.Equal(0, sorted.Explanation.RowsShuffled);
        }
    }

    [Fact]
    public async Task DaysThatInterleave_AreStillReadInOrder()
    {
        // At 02:31 UTC the clocks of St John's went from 00:01 on the 7th back to 23:01 on the 6th.
        var rows = Generate("johns", "range(120)", "1289095200 + range * 60");
        var table = await _store.LoadAsync(InputFiles.Open(rows), new() { By = "day:ts", Zone = "America/St_Johns" });

        var sorted = await table.ReadAsync(new() { OrderBy = ["ts", "id"], Columns = ["id"] });

        var expected = Duck.Query($"SELECT id FROM {Duck.Files(rows)} ORDER BY ts NULLS FIRST, id");
        Assert.Equal(expected, await Batches.RowsAsync(sorted));
    }

    [Theory]
    [InlineData("day:ts", "day(ts)", null, $"{Local}::DATE", false)]
    [InlineData("day:ts", "MONTH(ts)", null, $"date_trunc('month', {Local})::DATE", false)]
    [InlineData("day:ts", "hour:ts", null, $"date_trunc('hour', {Local})", true)]
    [InlineData("day:ts", "day(ts)", "UTC", "ts::DATE", true)]
    [InlineData("month:ts", "day(ts)", null, $"{Local}::DATE", true)]
    [InlineData("hash:k", "year(ts)", Berlin, $"date_trunc('year', {Local})::DATE", false)]
    public async Task AggregatesByTime_AgreeWithDuckDb(string by, string key, string zone, string sql, bool isShuffled)
    {
        var table = await _store.LoadAsync(
            InputFiles.Open(_first),
            by == "hash:k" ? new() { By = by, Count = 3 } : BerlinDays with { By = by }
        );
        var withPendingRows = (await table.AppendAsync(InputFiles.Open(_late))).Version;
        await table.SettleAsync();
        var expected = $"SELECT {sql}, k, count(*), sum(id)::BIGINT FROM {AllRows} GROUP BY ALL";
        var options = new AggregateOptions { Zone = zone };

        var settled = await table.AggregateAsync([key, "k"], ["count", "sum:id"], options);
        var pending = await table.AggregateAsync(
            [key, "k"],
            ["count", "sum:id"],
            options with
            {
                Version = withPendingRows,
            }
        );

        await AssertSameAsync(expected, settled);
        await AssertSameAsync(expected, pending);
        Assert.Equal(isShuffled, settled.Explanation.RowsShuffled > 0);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0L)]
    [InlineData(7L)]
    public async Task Groups_ComeInOrderUpToTheLimit(long? limit)
    {
        var table = await LoadAsync(BerlinDays);

        await AssertOrdersGroupsAsync(table, limit);

        var unordered = await table.AggregateAsync(["id"], ["count"], new AggregateOptions { Limit = limit });
        Assert.Equal(limit ?? 2100, (await Batches.RowsAsync(unordered)).Length);
    }

    [Fact]
    [Trait("Suite", "Long")]
    public async Task ACluster_DoesTheSame()
    {
        await using var cluster = await TestCluster.StartAsync(2);
        var table = await cluster.LoadAsync("days", InputFiles.Open(_first), BerlinDays);
        await table.AppendAsync(InputFiles.Open(_late));

        await AssertOrdersGroupsAsync(table, limit: 20);
        await AssertExportsAsync(table, "day", null, $"strftime({Local}, '%Y-%m-%d')");
        await AssertSameAsync(
            $"FROM {AllRows} WHERE k LIKE '%1'",
            await table.ReadAsync(new() { Where = "k LIKE '%1'" })
        );
    }

    [Theory]
    [InlineData("hour", null, $"strftime({Local}, '%Y-%m-%d-%H')")]
    [InlineData("day", "UTC", "strftime(ts, '%Y-%m-%d')")]
    [InlineData("month", null, $"strftime({Local}, '%Y-%m')")]
    [InlineData("year", "Asia/Kolkata", "strftime(ts AT TIME ZONE 'Asia/Kolkata', '%Y')")]
    public async Task AnExport_HasAFolderForEachBucket(string unit, string zone, string sql) =>
        await AssertExportsAsync(await _store.LoadAsync(InputFiles.Open([_first, _late]), BerlinDays), unit, zone, sql);

    private async Task AssertExportsAsync(IPartitionTable table, string unit, string zone, string sql)
    {
        var folder = _folder["export"];
        await table.ExportAsync(folder, new() { PartitionBy = [$"{unit}(ts)"], Zone = zone });

        var expected = $"SELECT id, k, ts, {sql} FROM {AllRows}";
        var columns = $"id, k, ts, nullif(ts_{unit}::VARCHAR, '__HIVE_DEFAULT_PARTITION__')";
        var files = Duck.Quote(Path.Combine(folder, "*", "*.parquet"));
        Duck.AssertSameRows(
            expected,
            $"SELECT {columns} FROM read_parquet({files}, hive_types_autocast = false, hive_partitioning = true)"
        );
        Duck.AssertSameRows(expected, $"SELECT {columns} FROM {await SqlAsync(InputFiles.Open(folder))}");
    }

    private async Task AssertOrdersGroupsAsync(IPartitionTable table, long? limit)
    {
        var options = new AggregateOptions { OrderBy = ["count:desc", "day(ts) desc", "sum_id"], Limit = limit };

        var groups = await table.AggregateAsync(["day(ts)", "k"], ["count", "sum:id"], options);

        var expected = Duck.Query(
            $"SELECT {Local}::DATE, k, count(*), sum(id)::BIGINT FROM {AllRows} GROUP BY ALL "
                + $"ORDER BY 3 DESC, 1 DESC NULLS LAST, 4 LIMIT {limit ?? 1000}"
        );
        Assert.Equal(expected, Duck.Query($"SELECT ts_day, k, count, sum_id FROM {await SqlAsync(groups)}"));
    }

    private string Generate(string name, string range, string seconds)
    {
        var path = _folder[$"{name}.parquet"];
        Duck.Execute(
            $"""
            COPY (SELECT range AS id, 'k' || range % 4 AS k,
                CASE WHEN range % 50 > 0 THEN to_timestamp({seconds}) END AS ts FROM {range}) TO {Duck.Quote(path)}
            """
        );
        return path;
    }

    private async Task<IPartitionTable> LoadAsync(LayoutOptions layout)
    {
        var table = await _store.LoadAsync(InputFiles.Open(_first), layout);
        await table.AppendAsync(InputFiles.Open(_late));
        await table.SettleAsync();
        return table;
    }

    private async Task<string> SqlAsync(RowSource rows)
    {
        var path = _folder[$"result-{++_results}.parquet"];
        await OutputFiles.WriteAsync(rows, path);
        return Duck.Files(path);
    }

    private async Task AssertSameAsync(string expected, RowSource rows) =>
        Duck.AssertSameRows(expected, await SqlAsync(rows));
}
