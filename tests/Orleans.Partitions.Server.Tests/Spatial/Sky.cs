namespace Orleans.Partitions.Server.Tests.Spatial;

/// <summary>Makes stars, and reads query results back.</summary>
public static class Sky
{
    public static SizeBand Band { get; } = new() { MinRows = 25, MaxRows = 100 };

    public static TheoryData<string> Schemes => ["octree:x,y,z", "onion:x,y,z", "kdtree:x,y,z"];

    /// <summary>
    /// Stars spread evenly over a cube. Their ids start at <paramref name="first"/>, which is also the seed.
    /// </summary>
    public static Star[] Cube(int first, int count, double corner = 0, double side = 1, double radius = 0)
    {
        var random = new Random(first);
        return
        [
            .. Enumerable
                .Range(first, count)
                .Select(id => new Star(id, Next(), Next(), Next(), radius * random.NextDouble())),
        ];

        double Next() => corner + side * random.NextDouble();
    }

    public static RowSource Rows(this Star[] stars) => RowSource.FromRecords(stars);

    public static async Task<List<long>> IdsAsync(this Task<QueryResult> query) =>
        [.. (await query.RowsAsync()).Select(row => (long)row[0]).Order()];

    public static async Task<object[][]> RowsAsync(this Task<QueryResult> query) =>
        await Batches.RowsAsync(await query);

    /// <summary>
    /// Checks with DuckDB that the ids 0 to count - 1 are there once each, and that the table is settled within its
    /// band.
    /// </summary>
    public static async Task<TableDescription> AssertSettledAsync(
        this TestStore store,
        IPartitionTable table,
        int count
    )
    {
        await table.SettleAsync();
        var description = await table.DescribeAsync();
        Duck.AssertSameRows($"SELECT range FROM range({count})", $"SELECT id FROM {await store.SqlAsync(table)}");
        Assert.True(description.Settled);
        Assert.All(description.Partitions, partition =>
            Assert.InRange(partition.Rows, 0, description.Band?.MaxRows ?? count)
        );
        Assert.All(description.Partitions, partition => Assert.InRange(partition.Files.Count, 0, 1));
        Assert.Empty((await table.VerifyAsync()).Problems);
        return description;
    }
}
