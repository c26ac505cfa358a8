using Orleans.Partitions.Core.Maintenance;
using static Orleans.Partitions.Core.Tests.Planning.Rows;

namespace Orleans.Partitions.Core.Tests.Planning;

public class SkewWarningsTests
{
    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("round-robin")]
    [InlineData("none")]
    public async Task EvenTable_HasNoWarning(string by)
    {
        Assert.Empty(await WarningsAsync(Fixed(by, 8), Numbers(1_000)));
        Assert.Empty(await WarningsAsync(Banded(by), Numbers(1_000)));
        Assert.Empty(await WarningsAsync(Fixed(by, 8), []));
    }

    [Theory]
    [InlineData("java-hash:key", "995 of 1,000 partitions are empty")]
    [InlineData("range:key", "There are 5 partitions and not 1,000")]
    public async Task FewerKeysThanPartitions_SaysSo(string by, string start)
    {
        var warning = Assert.Single(await WarningsAsync(Fixed(by, 1_000), Numbers(25).Select(id => id / 5)));

        Assert.StartsWith(start, warning);
        Assert.Contains("Lower the count", warning);
    }

    [Fact]
    public async Task RangesPlannedFromOneKey_PointToARepartitionThatHelps()
    {
        var table = await SimulatedTable.OfAsync(Fixed("range:key", 4), Keyed(Numbers(1)));
        await table.LoadAsync(Keyed(Numbers(100), 1));
        Assert.Contains("repartition with the same count", Assert.Single(SkewWarnings.Of(table.Manifest)));

        await table.RepartitionAsync(new() { Count = 4 });
        await table.SettleAsync();
        Assert.Equal(4, table.PartitionRows.Count);
        Assert.Empty(SkewWarnings.Of(table.Manifest));
    }

    [Fact]
    public async Task OneKeyWithMostRows_IsNamed()
    {
        var keys = Numbers(1_000).Select(id => id < 900 ? 7 : id).ToList();

        Assert.Contains("Give a maximum size", Assert.Single(await WarningsAsync(Fixed("hash:key", 4), keys)));
        Assert.Contains(
            "key = 7 holds 90.0% of the rows, and is kept as 9 pieces",
            Assert.Single(await WarningsAsync(Banded("value:key"), keys))
        );
    }

    [Fact]
    public async Task CrowdedSpatialCell_SuggestsABand()
    {
        var places = Numbers(100).Select(id => id < 90 ? id / 1_000.0 : id).ToArray();
        var table = await SimulatedTable.OfAsync(
            Fixed("onion:x,y,z", 4),
            Batches.Of(("x", places), ("y", places), ("z", places))
        );

        Assert.Contains(SkewWarnings.Of(table.Manifest), warning =>
            warning.EndsWith("or use kdtree.", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task ValueOnANearlyUniqueKey_SuggestsHash() =>
        Assert.Contains("Use hash:key", Assert.Single(await WarningsAsync(Banded("value:key"), Numbers(1_200))));

    private static async Task<IReadOnlyList<string>> WarningsAsync(LayoutOptions options, IEnumerable<long> keys) =>
        SkewWarnings.Of((await SimulatedTable.OfAsync(options, Keyed(keys))).Manifest);
}
