using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Planning;

/// <summary>Streams that reach their cells through groups. A row weighs 10 bytes, and a file 100 more.</summary>
public class TierTests
{
    private const int FirstRows = 600;

    private static readonly TierSizes Sizes = TierSizes.Tiny with { Groups = 4, SmallestFile = 150 };
    private static readonly PlanContext Streaming = new() { Tiers = Sizes, RootFilesPerDrain = 4 };

    private readonly Random _random = new(7);
    private int _rows;

    [Theory]
    [InlineData("hash:key", 256)]
    [InlineData("hash:key", 97)]
    [InlineData("java-hash:key", 60)]
    [InlineData("range:key", 50)]
    [InlineData("value:label", null)]
    [InlineData("label:label", null)]
    [InlineData("label:label", 60)]
    [InlineData("custom:remainder", null)]
    [InlineData("day:time", null)]
    [InlineData("round-robin", 50)]
    [InlineData("none", 50)]
    [InlineData("kdtree:x,y,z", 64)]
    [InlineData("octree:x,y,z", 64)]
    [InlineData("onion:x,y,z", 40)]
    public async Task Stream_GoesThroughGroups_InFilesWorthWriting_AndKeepsItsOrder(string by, int? count)
    {
        var table = await TableAsync(new LayoutOptions { By = by, Count = count });

        var steps = await StreamAsync(table, appends: 220);

        Assert.Contains(steps, step => step.Step is { Operation: Step.Drain, Owner.Region.Group: not null });
        Assert.All(steps.Where(step => step.Step.Operation == Step.Drain), drain =>
            Assert.InRange(drain.Step.Bytes / drain.Outputs, Sizes.SmallestFile, long.MaxValue)
        );
        await table.SettleAsync();
        table.AssertIntact(_rows);
        table.AssertSettled();
        Assert.All(table.Column("id"), ids => Assert.Equal(ids.Order(), ids));
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("kdtree:x,y,z")]
    [InlineData("octree:x,y,z")]
    [InlineData("onion:x,y,z")]
    public async Task Groups_StayRight_WhileCellsMergeAndAreCutAnew(string by)
    {
        var table = await TableAsync(Rows.Banded(by, new SizeBand { MaxRows = 20 }));
        await StreamAsync(table, appends: 20);
        var groups = table.Manifest.Groups.SelectMany(set => set.Files).Select(file => file.Path).ToHashSet();
        Assert.NotEmpty(groups);

        // Each band is reached with the groups' files left where they are.
        SizeBand[] bands = [new() { MinRows = 150, MaxRows = 600 }, new() { MaxRows = 30 }];
        foreach (var band in bands)
        {
            var cells = table.Layout.Cells;
            await table.RepartitionAsync(new LayoutOptions { Band = band });
            await ReshapeAsync(table);
            await table.LoadAsync(Next(300));

            Assert.NotEqual(cells, table.Layout.Cells);
            Assert.Subset(table.Manifest.Groups.SelectMany(set => set.Files).Select(f => f.Path).ToHashSet(), groups);
            table.AssertIntact(_rows);
        }

        await StreamAsync(table, appends: 20);
        await table.SettleAsync();
        table.AssertIntact(_rows);
    }

    [Theory]
    [InlineData("hash:key", 97)]
    [InlineData("value:label", null)]
    public async Task CoalescedLayout_DrainsItsOldGroups_AndMakesNewOnes(string by, int? count)
    {
        var table = await TableAsync(new LayoutOptions { By = by, Count = count });
        foreach (var unions in new[] { 45, 20 })
        {
            await StreamAsync(table, appends: 30);
            Assert.NotEmpty(table.Manifest.Groups);

            table.Coalesce(unions);

            table.AssertIntact(_rows);
        }

        await StreamAsync(table, appends: 30);
        Assert.Empty(table.Manifest.LeftBehind);
    }

    [Fact]
    public async Task RoundRobin_StaysEven()
    {
        var table = await TableAsync(Rows.Fixed("round-robin", 211));

        var steps = await StreamAsync(table, appends: 200);
        await table.LoadAsync(Next(77));
        await table.SettleAsync();

        Assert.Contains(steps, step => step.Step.Owner.Region.Group?.Tier == 2);
        Assert.InRange(table.PartitionRows.Max() - table.PartitionRows.Min(), 0, 1);
    }

    [Fact]
    public async Task Trickle_IsJoinedWhereItWaits_AndIsDrainedAfterALongLull()
    {
        var table = await TableAsync(Rows.Fixed("hash:key", 64));
        var quiet = new PlanContext
        {
            Tiers = Sizes with { SmallestFile = 1 << 20 },
            IsQuiet = region => region.IsRoot,
        };
        var before = table.RowsWritten;
        foreach (var _ in Enumerable.Range(0, 100))
        {
            table.Append(Next(1));
            await table.RunAsync(quiet);
            Assert.InRange(table.Manifest.Pending.Count, 1, 8);
        }

        Assert.Equal(100, table.Manifest.PendingRows);
        Assert.InRange(table.RowsWritten - before, 100, 700);

        await table.RunAsync(quiet with { HasBeenQuietFor = (_, _) => true });

        Assert.Empty(table.Manifest.Pending);
    }

    [Fact]
    public async Task SmallTable_IsDrainedOnceItIsQuiet()
    {
        var table = await TableAsync(Rows.Fixed("hash:key", 64));
        await StreamAsync(table, appends: 10);
        Assert.NotEmpty(table.Manifest.Groups);

        await table.RunAsync(new PlanContext { IsQuiet = _ => true });

        table.AssertSettled();
    }

    [Fact]
    public async Task LongRoot_IsNotTakenForAQuietTable()
    {
        var table = await TableAsync(Rows.Fixed("hash:key", 256));
        foreach (var _ in Enumerable.Range(0, 4))
        {
            table.Append(Next(20));
        }

        var held = Streaming with { Tiers = Sizes with { SmallTable = long.MaxValue }, IsQuiet = _ => true };

        Assert.Equal(4, Planner.Plan(table.Manifest, held)[0].Into.Count);
        Assert.Empty(
            Planner
                .Plan(
                    table.Manifest,
                    held with
                    {
                        RootFilesPerDrain = 5,
                        Tiers = held.Tiers with { FilesPerJoin = 8 },
                    }
                )[0]
                .Into
        );
    }

    [Fact]
    public async Task RisingKeys_SkipTheGroups()
    {
        var table = await SimulatedTable.OfAsync(Rows.Fixed("range:key", 200), Rows.Counting(1000));
        var file = new DataFile("new", Region.Root, Rows: 1000, Bytes: 10_000);

        Assert.Empty(DrainOf("""{"minValues":{"key":1000},"maxValues":{"key":1999}}""").Into);
        Assert.Equal(4, DrainOf("""{"minValues":{"key":0},"maxValues":{"key":1999}}""").Into.Count);

        Step DrainOf(string statistics) =>
            Planner.Plan(
                table.Manifest.With(table.Layout, [file with { Statistics = statistics }], []),
                Streaming with
                {
                    RootFilesPerDrain = 1,
                }
            )[0];
    }

    [Fact]
    public async Task WideGroup_ThatWaitsForAFewOfItsCells_DoesNotStopTheRoot()
    {
        var table = await SimulatedTable.OfAsync(Rows.Fixed("range:key", 200), Rows.Counting(1000));
        var group = Region.Of(CellRun.Whole(table.Layout) with { Tier = 1 });
        var waiting = new DataFile("waiting", group, Rows: 1000, Bytes: 10_000)
        {
            Statistics = """{"minValues":{"key":0},"maxValues":{"key":140}}""",
        };
        var appended = new DataFile("appended", Region.Root, Rows: 100, Bytes: 1000);

        var steps = Planner.Plan(
            table.Manifest.With(table.Layout, [waiting, appended], []),
            Streaming with
            {
                MaxStepBytes = 1000,
            }
        );

        Assert.True(Assert.Single(steps).Owner.Region.IsRoot);
    }

    [Fact]
    public async Task RootFiles_ThatWereMeantForGroups_GoStraightToTheirCells()
    {
        var table = await TableAsync(Rows.Fixed("hash:key", 256));
        DataFile[] inputs = [new("in", Region.Root, 1, 1) { Order = FileOrder.ForAppend(5, 0) }];
        var outputs = Enumerable
            .Range(0, 4)
            .Select(index => new DataFile($"out{index}", Region.Root, 100, 1000)
            {
                Order = FileOrder.ForRewrite(inputs, index),
            });

        var step = Planner.Plan(table.Manifest.With(table.Layout, [.. outputs], []), Streaming)[0];

        Assert.Equal((Step.Drain, 0), (step.Operation, step.Into.Count));
    }

    [Theory]
    [InlineData("group:3:1: .. 1/4")]
    [InlineData("union-group:1:2:+|07 .. +0a|")]
    public void GroupText_IsReadBack_AndNamesNoGeneration(string text)
    {
        var region = Region.Parse(text);

        Assert.Equal((text, 0, "", false), (region.ToString(), region.Generation, region.Cell, region.IsRoot));
    }

    /// <summary>Runs the splits and merges that a band asks for, as if no appended rows were waiting.</summary>
    private static async Task ReshapeAsync(SimulatedTable table)
    {
        while (true)
        {
            var waiting = table.Manifest.Pending.Where(file => file.Region.HoldsAppends).ToList();
            var placed = table.Manifest.With(table.Layout, [], waiting);
            var steps = Planner.Plan(placed, new PlanContext { Urgency = Urgency.Settle });
            if (steps.Count == 0)
            {
                return;
            }

            foreach (var step in steps)
            {
                (await table.StartAsync(step))();
            }
        }
    }

    private async Task<SimulatedTable> TableAsync(LayoutOptions options)
    {
        var rows = Next(FirstRows);
        var partitioners = new Partitioners();
        partitioners.Add("remainder", new Remainder());
        var table = new SimulatedTable(rows.Schema) { Partitioners = partitioners };
        await table.LoadAsync(rows, options);
        return table;
    }

    /// <summary>Appends with the background's steps in between, and gives each with its count of files.</summary>
    private async Task<List<(Step Step, int Outputs)>> StreamAsync(SimulatedTable table, int appends)
    {
        var steps = new List<(Step, int)>();
        foreach (var _ in Enumerable.Range(0, appends))
        {
            table.Append(Next(_random.Next(10, 50)));
            foreach (var step in Planner.Plan(table.Manifest, Streaming))
            {
                var before = table.Manifest.Files.Count() - step.Inputs.Count;
                (await table.StartAsync(step))();
                steps.Add((step, table.Manifest.Files.Count() - before));
            }
        }

        table.AssertIntact(_rows);
        return steps;
    }

    private RecordBatch Next(int count)
    {
        var ids = Rows.Numbers(count, _rows);
        _rows += count;
        return Batches.Of(
            ("id", ids),
            ("key", Column(() => _random.NextInt64())),
            ("label", Column(() => _random.Next(60))),
            ("time", Column(() => DateTimeOffset.UnixEpoch.AddHours(_random.Next(60 * 24)))),
            ("x", Column(_random.NextDouble)),
            ("y", Column(_random.NextDouble)),
            ("z", Column(_random.NextDouble))
        );

        T[] Column<T>(Func<T> next) => [.. ids.Select(_ => next())];
    }

    private sealed class Remainder : RowPartitioner
    {
        public override IReadOnlyList<string> Columns => ["key"];

        public override int Count => 53;

        public override string Identity => "1";

        public override int Partition(PartitionKey key) => (int)(key.GetInt64(0).Value % Count);
    }
}
