using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;
using static Orleans.Partitions.Core.Tests.Planning.Rows;

namespace Orleans.Partitions.Core.Tests.Planning;

public class RepartitionTests
{
    [Fact]
    public async Task DoublingAHashCount_RewritesEachPartitionOnItsOwn()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 6), Counting(1_000));
        await table.RepartitionAsync(new LayoutOptions { Count = 12 });

        var plan = Planner.Plan(table.Manifest, new PlanContext());
        Assert.Equal(
            Enumerable.Range(0, 6).Select(bucket => $"{bucket}/12 {bucket + 6}/12"),
            plan.Select(step => string.Join(' ', StepDecisions.RoutingFor(step, table.Manifest).Layout.Cells))
        );
        Assert.Equal(6, await table.SettleAsync());
        Assert.Equal(
            (await SimulatedTable.OfAsync(Fixed("hash:key", 12), Counting(1_000))).Column("id"),
            table.Column("id")
        );
    }

    [Fact]
    public async Task AnotherScheme_MovesAsManyOldPartitionsAsFitInAStep()
    {
        var table = await SimulatedTable.OfAsync(Fixed("round-robin", 8), Counting(800));
        await table.RepartitionAsync(new LayoutOptions { By = "range:key" });

        Assert.Equal(
            [2, 2, 2, 2],
            Planner.Plan(table.Manifest, new PlanContext { MaxStepBytes = 2_500 }).Select(step => step.Inputs.Count)
        );
        await table.RunAsync(new PlanContext { Urgency = Urgency.Settle, MaxStepBytes = 2_500 });
        Assert.Equal(Enumerable.Repeat(100L, 8), table.PartitionRows);
        table.AssertIntact(800);
    }

    [Fact]
    public async Task ToRoundRobinInManySteps_IsEvenToARow()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 13), Counting(1_000));
        await table.RepartitionAsync(Fixed("round-robin", 7));
        await table.RunAsync(new PlanContext { Urgency = Urgency.Settle, MaxStepBytes = 1 });

        Assert.Equal(1, table.PartitionRows.Max() - table.PartitionRows.Min());
    }

    [Fact]
    public async Task SecondRepartition_ReplacesAnUnfinishedOneUnlessItIsTheSame()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 4), Counting(400));
        await table.RepartitionAsync(Fixed("range:key", 5));
        var firstStep = Planner.Plan(table.Manifest, new PlanContext { MaxStepBytes = 1 })[0];
        var commit = await table.StartAsync(firstStep);
        commit();
        await table.RepartitionAsync(Fixed("RANGE:Key", 5));
        Assert.Equal(2, table.Layout.Generation);

        await table.RepartitionAsync(Fixed("range:id", 2));
        await table.SettleAsync();
        Assert.Equal([200, 200], table.PartitionRows);
        table.AssertIntact(400);
    }

    [Fact]
    public async Task BandThatThePartitionsAlreadyMeet_RewritesNothing()
    {
        var table = await SimulatedTable.OfAsync(Fixed("range:key", 10), Counting(500));
        await table.RepartitionAsync(new LayoutOptions { Band = SmallBand });

        Assert.Equal(0, await table.SettleAsync());
        Assert.Equal(SmallBand, table.Layout.Band);
    }

    [Fact]
    public async Task CountAlone_MakesTheLayoutFixed()
    {
        var table = await SimulatedTable.OfAsync(Banded("range:key"), Counting(900));
        await table.RepartitionAsync(new LayoutOptions { Count = 3 });
        await table.SettleAsync();

        Assert.Equal([300, 300, 300], table.PartitionRows);
    }

    [Fact]
    public async Task SchemeThatRefusesAStoredRow_IsRefusedBeforeAnythingChanges()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 2), Keyed([0, 1, -1]));

        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            table.RepartitionAsync(new() { By = "label:key" })
        );
        Assert.Contains("has -1 in column 'key'", error.Message);
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("value:key")]
    [InlineData("label:key")]
    [InlineData("round-robin")]
    [InlineData("none")]
    public async Task Coalesce_GroupsNeighboursAsSparkDoes(string by)
    {
        var vectors = Reference.Vectors("partition_placement.jsonl");
        foreach (var vector in vectors.Where(vector => vector.GetProperty("kind").GetString() == "coalesce"))
        {
            var options = by is "value:key" or "none"
                ? Banded(by)
                : Fixed(by, vector.GetProperty("parents").GetInt32());
            var table = await SimulatedTable.OfAsync(
                options,
                Keyed(Numbers(1_000).Select(id => by == "hash:key" ? id : id / 100))
            );
            var parents = table.Column("id");
            table.Coalesce(vector.GetProperty("n").GetInt32());
            await table.SettleAsync();

            var groups = vector
                .GetProperty("groups")
                .EnumerateArray()
                .Select(group => group.EnumerateArray().Select(parent => parents[parent.GetInt32()]).ToList())
                .ToList();
            Assert.Equal(groups.Select(group => group.SelectMany(ids => ids).ToArray()), table.Column("id"));
            Assert.InRange(table.RowsWritten, 1_000, 2_000);
            Assert.Null(table.Layout.Band);
            table.AssertSettled();
        }
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("value:key")]
    [InlineData("label:key")]
    [InlineData("round-robin")]
    [InlineData("none")]
    public async Task CoalescedTable_StaysFixedAsNewKeysComeAndCanBeCoalescedAgain(string by)
    {
        var table = await SimulatedTable.OfAsync(Banded(by), Keyed(Numbers(1_000).Select(id => id / 50 * 2)));
        foreach (var (count, expected) in new[] { (4, 4), (9, 4), (3, 3), (1, 1) })
        {
            table.Coalesce(count);
            table.Append(Keyed(Numbers(500).Select(row => row % 60), table.Manifest.Rows));
            await table.SettleAsync();
            Assert.Equal(expected, table.PartitionRows.Count);
            table.AssertIntact((int)table.Manifest.Rows);
            table.AssertSettled();
        }
    }

    [Theory]
    [InlineData("hash:key", 0)]
    [InlineData("hash:key", 3)]
    [InlineData("range:key", 0)]
    [InlineData("range:key", 3)]
    [InlineData("value:key", 0)]
    [InlineData("value:key", 3)]
    public async Task TablesThatSplitDifferently_AreAlignedWhereverTheyShareAKey(string by, int coalesced)
    {
        var left = await SimulatedTable.OfAsync(Banded(by), Keyed(Numbers(1_600).Select(id => id / 8)));
        var right = await SimulatedTable.OfAsync(Banded(by), Keyed(Numbers(800).Select(id => id * id % 199)));
        if (coalesced > 0)
        {
            left.Coalesce(coalesced);
            await left.SettleAsync();
        }

        var pairs = Alignment.Overlaps(left.Manifest, right.Manifest).ToHashSet();
        var sharing = Regions(left)
            .Join(Regions(right), row => row.Key, row => row.Key, (a, b) => (a.Region, b.Region))
            .ToHashSet();
        Assert.Superset(sharing, pairs);
        Assert.Superset(
            sharing,
            Alignment.Overlaps(right.Manifest, left.Manifest).Select(pair => (pair.Right, pair.Left)).ToHashSet()
        );
        Assert.True(pairs.Count <= 2 * (left.PartitionRows.Count + right.PartitionRows.Count));

        static IEnumerable<(object Key, Region Region)> Regions(SimulatedTable table) =>
            table.Manifest.Files.SelectMany(file =>
                Batches.Values(table.RowsOf(file).Column("key")).Distinct().Select(key => (key, file.Region))
            );
    }

    [Fact]
    public async Task TablesOfOtherSchemesOrKeyTypes_AreNotAligned()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 2), Counting(9));
        var otherHash = await SimulatedTable.OfAsync(Fixed("java-hash:key", 2), Counting(9));
        var otherType = await SimulatedTable.OfAsync(Fixed("hash:key", 2), Keyed([1, 2]));
        var keyless = await SimulatedTable.OfAsync(Fixed("round-robin", 2), Counting(9));

        Assert.Null(Alignment.Overlaps(table.Manifest, otherHash.Manifest));
        Assert.Null(Alignment.Overlaps(table.Manifest, otherType.Manifest));
        Assert.Null(Alignment.Overlaps(keyless.Manifest, keyless.Manifest));
    }
}
