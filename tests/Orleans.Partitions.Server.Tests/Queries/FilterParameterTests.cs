using Orleans.Partitions.Server.Tests.Silos;

namespace Orleans.Partitions.Server.Tests.Queries;

public class FilterParameterTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 1, 12, 0, 0, TimeSpan.Zero);

    private static readonly Visit[] Visits =
    [
        .. Enumerable.Range(0, 40).Select(id => new Visit(id, Noon.AddMicroseconds(id), $"O'Neil {id % 4}", id, 0, 0)),
    ];

    [Theory]
    [InlineData("hash:at")]
    [InlineData("range:at")]
    [InlineData("value:at")]
    public async Task RoundTripTime_FindsItsRow_AndSkipsTheOtherFiles(string by)
    {
        var table = await store.LoadAsync(
            RowSource.FromRecords(Visits),
            new()
            {
                By = by,
                Band = new() { MaxRows = 10 },
            }
        );
        var exact = new ReadOptions { Where = "at = '2026-01-01T12:00:00.0000000Z'" };

        Assert.Equal(0, Assert.Single(await IdsAsync(table.ReadAsync(exact))));
        Assert.Single((await table.FilesAsync(exact)).Files);

        // Every cut between two rows is tried, so each bound of a partition is met from both sides.
        foreach (var visit in Visits)
        {
            var around = new ReadOptions
            {
                Where = $"at > '{visit.At.AddTicks(-1):O}' AND at < '{visit.At.AddTicks(1):O}'",
            };
            Assert.Equal(visit.Id, Assert.Single(await IdsAsync(table.ReadAsync(around))));
        }
    }

    [Fact]
    public Task EveryQuery_TakesParameters_Embedded() => AssertQueriesTakeParametersAsync(store.Store);

    [Fact]
    public async Task EveryQuery_TakesParameters_OnACluster()
    {
        await using var cluster = await TestCluster.StartAsync(2);

        await AssertQueriesTakeParametersAsync(cluster.Store);
    }

    private static async Task AssertQueriesTakeParametersAsync(IPartitionStore tables)
    {
        var table = tables.GetTable("visits");
        var layout = new LayoutOptions { By = "value:name" };
        await table.LoadAsync(RowSource.FromRecords(Visits), new() { Table = new() { Layout = layout } });
        var parameters = new Dictionary<string, object>
        {
            ["name"] = "O'Neil 1",
            ["since"] = Visits[29].At.AddTicks(1),
        };
        long[] expected = [33, 37];
        string[] xyz = ["x", "y", "z"];

        Assert.Equal(expected, await IdsAsync(table.ReadAsync(Filtered(new ReadOptions()))));
        Assert.Single((await table.FilesAsync(Filtered(new ReadOptions()))).Files);
        Assert.Equal(expected, await IdsAsync(table.AggregateAsync(["id"], ["count"], Filtered(new QueryOptions()))));
        Assert.Equal(2, await (await table.GroupAsync(["id"], Filtered(new QueryOptions()))).CountAsync());

        var nearest = Filtered(new NearestOptions { SpatialColumns = xyz });
        Assert.Equal(expected, await IdsAsync(table.NearestAsync(0, 0, 0, k: 5, nearest)));

        var copy = tables.GetTable("copy");
        await table.TransformAsync(copy, Filtered(new TransformOptions()));
        Assert.Equal(expected, await IdsAsync(copy.ReadAsync()));

        var crossMatch = OnBothSides(new CrossMatchOptions { SpatialColumns = xyz });
        Assert.Equal(expected, await IdsAsync(table.CrossMatchAsync(table, radius: 0.5, crossMatch)));
        Assert.Equal(expected, await IdsAsync(table.JoinAsync(table, ["id"], OnBothSides(new JoinOptions()))));

        var unused = OnBothSides(new TwoTableOptions()) with { RightWhere = null };
        var error = await Assert.ThrowsAsync<InvalidOptionException>(() => table.CogroupAsync(table, ["id"], unused));
        Assert.Contains("@since", error.Message);

        var none = new Dictionary<string, object> { ["ids"] = new List<long>() };
        var all = table.AggregateAsync([], ["count"], new() { Where = "id NOT IN (@ids)", Parameters = none });
        Assert.Equal(Visits.Length, Assert.Single(await IdsAsync(all)));

        T Filtered<T>(T options)
            where T : QueryOptions => options with { Where = "name = @name AND at >= @since", Parameters = parameters };

        T OnBothSides<T>(T options)
            where T : TwoTableOptions =>
            options with
            {
                Where = "name = @name",
                RightWhere = "at >= @since",
                Parameters = parameters,
            };
    }

    private static async Task<long[]> IdsAsync(Task<QueryResult> query) =>
        [.. (await Batches.RowsAsync(await query)).Select(row => (long)row[0]).Order()];

    private sealed record Visit(long Id, DateTimeOffset At, string Name, double X, double Y, double Z);
}
