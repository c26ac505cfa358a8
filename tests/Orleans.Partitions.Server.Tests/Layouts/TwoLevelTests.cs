using Orleans.Partitions.Server.Tests.Sizing;

namespace Orleans.Partitions.Server.Tests.Layouts;

/// <summary>Tables with a scheme inside each day, used through the SDK and checked with DuckDB.</summary>
public sealed class TwoLevelTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private static readonly LayoutOptions ByDayThenHash = new()
    {
        By = "day:seen",
        ThenBy = "hash:k",
        Band = new() { MinRows = 25, MaxRows = 100 },
    };

    private readonly TempFolder _folder = new();
    private int _files;

    public void Dispose() => _folder.Dispose();

    [Fact]
    [Trait("Suite", "Long")]
    public async Task Flights_ByMonthThenOrigin_AreWrittenOnce_AndAWeekOfOneOriginIsOneFile()
    {
        const string Where = "origin = 'SFO' AND date >= '2001-03-05' AND date < '2001-03-12'";
        var flights = Vega.Path("flights-3m.parquet");
        var table = new SizedTable(store);
        var layout = new LayoutOptions
        {
            By = "month:date",
            ThenBy = "hash:origin",
            Band = new() { MaxBytes = 512 << 10 },
        };

        Assert.True((await table.LoadAsync(InputFiles.Open([flights]), layout)).Settled);

        var settled = await table.SettleAsync();
        var stored = table.Sql(settled.Partitions);
        Assert.Equal(Fingerprint(Duck.Files(flights)), Fingerprint(stored));
        Assert.All(settled.Partitions.Where(partition => partition.Rows > 0), partition =>
            Assert.Equal(
                1,
                Duck.Scalar<long>($"SELECT count(DISTINCT date_trunc('month', date)) FROM {table.Sql(partition)}")
            )
        );
        Assert.InRange((await table.Sdk.HistoryAsync(int.MaxValue)).Sum(commit => commit.Rows), 3_000_000, 3_600_000);

        var week = await table.Sdk.ReadAsync(new() { Where = Where });
        Duck.AssertSameRows($"FROM {Duck.Files(flights)} WHERE {Where}", await SqlAsync(week));
        Assert.Equal(1, week.Explanation.FilesRead);

        static object[][] Fingerprint(string rows) =>
            Duck.Query($"SELECT count(*), sum(hash(date, delay, distance, origin, destination)) FROM {rows}");
    }

    [Fact]
    public async Task FirstLoad_GivesEachDayItsOwnCount_AsPlanAndAssignSay()
    {
        var input = Days((0, 60), (1, 560), (2, 130));
        var options = new TableOptions { Layout = ByDayThenHash };

        var table = await store.LoadAsync(InputFiles.Open(input), ByDayThenHash);

        var loaded = await table.DescribeAsync();
        Assert.Equal([1, 8, 2], CountsByDay(loaded));
        Assert.Equal((0, true), (loaded.Version, loaded.Settled));
        var plan = await store.Store.PlanAsync(InputFiles.Open(input), options);
        Assert.Equal(
            loaded.Partitions.Select(partition => (partition.Region, partition.Rows)),
            plan.Partitions.Select(partition => (partition.Region, partition.Rows))
        );
        var assigned = await SqlAsync(await store.Store.AssignAsync(InputFiles.Open(input), options));
        Duck.AssertSameRows(
            $"SELECT * EXCLUDE (partition_id) FROM {assigned} WHERE partition_id = 5",
            await SqlAsync(await table.ReadAsync(new() { Partition = 5 }))
        );
    }

    [Fact]
    public async Task NewDay_StartsFromTheDayBefore_AndThenFollowsItsOwnSize()
    {
        var table = await store.LoadAsync(InputFiles.Open(Days((0, 60), (1, 300))), ByDayThenHash);

        var second = await table.LoadAsync(InputFiles.Open(Days((2, 280))));
        var commits = await table.HistoryAsync();
        Assert.Equal((second.Version, 4), (commits[0].Version, commits[0].FilesAdded));

        await table.AppendAsync(InputFiles.Open(Days((3, 30), (4, 560))));
        await table.SettleAsync();
        var settled = await table.DescribeAsync();
        Assert.Equal([1, 4, 4, 1, 8], CountsByDay(settled));
    }

    [Fact]
    public async Task Overwrite_LeavesNoPartitionsOfTheDaysThatWent()
    {
        var layout = ByDayThenHash with { Count = 3, Band = null };
        var table = await store.LoadAsync(InputFiles.Open(Days((0, 50), (1, 50))), layout);

        await table.LoadAsync(InputFiles.Open(Days((5, 50))), new() { Overwrite = true });

        Assert.Equal(
            [
                "seen in 2024-01-06, bucket 0 of 3",
                "seen in 2024-01-06, bucket 1 of 3",
                "seen in 2024-01-06, bucket 2 of 3",
            ],
            (await table.DescribeAsync()).Partitions.Select(partition => partition.Region)
        );
    }

    [Theory]
    [InlineData("hash:k")]
    [InlineData("range:id")]
    [InlineData("round-robin")]
    [InlineData("kdtree:x,y")]
    public async Task WritersThatMeetTheSameNewDays_LoseNothing(string inner)
    {
        var first = Days((0, 250));
        var table = await store.LoadAsync(InputFiles.Open(first), ByDayThenHash with { ThenBy = inner });
        string[] inputs =
        [
            .. Enumerable.Range(0, 6).Select(writer => Days((writer % 2, 90), (2, 40), (3 + writer / 3, 70))),
        ];

        await Task.WhenAll(inputs.Select(input => table.LoadAsync(InputFiles.Open(input))));

        await AssertSettledAsync(table, [first, .. inputs]);
    }

    [Fact]
    public async Task Repartition_GoesIntoAndOutOfTwoLevels_WhileRowsArrive()
    {
        List<string> inputs = [Days((0, 150), (1, 250))];
        var table = await store.LoadAsync(InputFiles.Open(inputs[0]), new() { By = "hash:id", Count = 5 });
        (LayoutOptions Change, string Region)[] changes =
        [
            (
                new()
                {
                    By = "day:seen",
                    ThenBy = "hash:k",
                    Count = 2,
                },
                "seen in 2024-01-01, bucket 0 of 2"
            ),
            (new() { ThenBy = "round-robin" }, "seen in 2024-01-01, rows dealt in turn"),
            (new() { ThenBy = "none" }, "seen in 2024-01-01"),
            (
                new()
                {
                    By = "value:k",
                    ThenBy = "hash:id",
                    Count = 2,
                },
                "k = 0, bucket 0 of 2"
            ),
            (new() { By = "value:k" }, "k = 0"),
        ];
        foreach (var (change, region) in changes)
        {
            await table.RepartitionAsync(change, wait: false);
            inputs.Add(Days((inputs.Count, 20)));
            await table.AppendAsync(InputFiles.Open(inputs[^1]));
            Duck.AssertSameRows(Duck.Files(inputs), await SqlAsync(await table.ReadAsync()));

            await table.SettleAsync();
            Assert.Equal(region, (await table.DescribeAsync()).Partitions[0].Region);
            Assert.Empty((await table.VerifyAsync()).Problems);
        }
    }

    [Theory]
    [InlineData("day:seen", "hash:k", null, 0)]
    [InlineData("month:seen", "hash:k", 6, 0)]
    [InlineData("hash:k", null, 4, 0)]
    [InlineData("hash:k", null, 7, 0)]
    [InlineData("round-robin", null, 2, 300)]
    public async Task JoinAndAggregate_OnTheInnerKey_LeaveHashedRowsInPlace(
        string by,
        string thenBy,
        int? count,
        long shuffled
    )
    {
        var (leftInput, rightInput) = (Days((0, 60), (1, 560), (2, 130)), Days((1, 40), (7, 260)));
        var left = await store.LoadAsync(InputFiles.Open(leftInput), ByDayThenHash);
        var rightLayout = new LayoutOptions
        {
            By = by,
            ThenBy = thenBy,
            Count = count,
            Band = count is null ? ByDayThenHash.Band : null,
        };
        var right = await store.LoadAsync(InputFiles.Open(rightInput), rightLayout);

        var joined = await left.JoinAsync(right, ["k"], new() { Type = JoinType.Full, ShufflePartitions = 4 });
        var counted = await left.AggregateAsync(["k"], ["count"], new() { ShufflePartitions = 4 });

        Duck.AssertSameRows(
            $"SELECT k, l.id, r.id FROM {Duck.Files(leftInput)} l FULL JOIN {Duck.Files(rightInput)} r USING (k)",
            $"SELECT k, id, id_right FROM {await SqlAsync(joined)}"
        );
        Duck.AssertSameRows($"SELECT k, count(*) FROM {Duck.Files(leftInput)} GROUP BY k", await SqlAsync(counted));
        Assert.Equal((shuffled, 0), (joined.Explanation.RowsShuffled, counted.Explanation.RowsShuffled));
    }

    [Theory]
    [InlineData("octree:x,y,z")]
    [InlineData("onion:x,y,z")]
    [InlineData("kdtree:x,y,z")]
    public async Task SpatialQueries_UseTheInnerScheme(string inner)
    {
        const string Distance = "sqrt((x - 20) ** 2 + (y - 20) ** 2 + (z - 20) ** 2)";
        var input = Days((0, 500), (1, 50), (2, 300));
        var table = await store.LoadAsync(InputFiles.Open(input), ByDayThenHash with { ThenBy = inner });
        var rows = Duck.Files(input);

        var within = await table.ReadAsync(new() { Within = "sphere:20,20,20,19.9" });
        var nearest = await table.NearestAsync(20, 20, 20, k: 9);
        var matched = await table.CrossMatchAsync(table, radius: 3.3);

        Duck.AssertSameRows($"FROM {rows} WHERE {Distance} <= 19.9", await SqlAsync(within));
        Assert.True(within.Explanation.FilesSkipped > 0);
        Duck.AssertSameRows(
            $"SELECT id FROM {rows} ORDER BY {Distance} LIMIT 9",
            $"SELECT id FROM {await SqlAsync(nearest)}"
        );
        Duck.AssertSameRows(
            $"SELECT l.id, r.id FROM {rows} l, {rows} r "
                + "WHERE sqrt((l.x - r.x) ** 2 + (l.y - r.y) ** 2 + (l.z - r.z) ** 2) <= 3.3",
            $"SELECT id, id_right FROM {await SqlAsync(matched)}"
        );
    }

    [Theory]
    [InlineData("hash:id", "range:k", "Use --by day:COLUMN or --by value:COLUMN")]
    [InlineData(null, "hash:k", "no first level is named")]
    [InlineData("day:seen", "value:k", "use --by value:A,B")]
    [InlineData("value:k", "hour:seen", "cannot be a second level")]
    [InlineData("day:seen", "hash:nope", "nope")]
    public async Task OtherCombinations_AreRefusedWithAdvice(string by, string thenBy, string advice)
    {
        var error = await Assert.ThrowsAnyAsync<PartitionsException>(() =>
            store.LoadAsync(InputFiles.Open(Days((0, 5))), new() { By = by, ThenBy = thenBy })
        );

        Assert.Contains(advice, error.Message);
    }

    [Fact]
    public async Task CoalesceAndAnotherSecondLevel_AreRefused()
    {
        var input = Days((0, 300));
        var table = await store.LoadAsync(InputFiles.Open(input), ByDayThenHash);

        var coalesce = await Assert.ThrowsAsync<InvalidOptionException>(() => table.CoalesceAsync(1));
        var load = await Assert.ThrowsAsync<TableConflictException>(() =>
            table.LoadAsync(InputFiles.Open(input), new() { Table = new() { Layout = new() { ThenBy = "hash:id" } } })
        );

        Assert.Contains("Use repartition", coalesce.Message);
        Assert.Contains("has the second level hash:k", load.Message);
    }

    private static int[] CountsByDay(TableDescription table) =>
        [.. table.Partitions.CountBy(partition => partition.Region.Split(',')[0]).Select(day => day.Value)];

    /// <summary>A new file with that many rows for each of some days, in no order. No two files share an id.</summary>
    private string Days(params (int Day, int Rows)[] days)
    {
        var path = _folder[$"in-{++_files}.parquet"];
        var parts = days.Select(day =>
            $"SELECT {_files * 100_000 + day.Day * 1000} + range AS id, range % 211 AS k, "
            + $"TIMESTAMP '2024-01-01' + INTERVAL ({day.Day} * 1440 + range) MINUTE AS seen FROM range({day.Rows})"
        );
        Duck.Execute(
            "COPY (SELECT *, id * 7919 % 1009 / 10 AS x, id * 104729 % 997 / 10 AS y, id * id % 991 / 10 AS z "
                + $"FROM ({string.Join(" UNION ALL ", parts)}) ORDER BY x, id) TO {Duck.Quote(path)}"
        );
        return path;
    }

    private async Task<string> SqlAsync(RowSource rows)
    {
        var path = _folder[$"out-{++_files}.parquet"];
        await OutputFiles.WriteAsync(rows, path);
        return Duck.Files(path);
    }

    private async Task AssertSettledAsync(IPartitionTable table, IEnumerable<string> inputs)
    {
        await table.SettleAsync();
        var settled = await table.DescribeAsync();
        Assert.True(settled.Settled);
        Assert.All(settled.Partitions, partition => Assert.InRange(partition.Rows, 0, 100));
        Duck.AssertSameRows(Duck.Files(inputs), await store.SqlAsync(table));
        Assert.Empty((await table.VerifyAsync()).Problems);
    }
}
