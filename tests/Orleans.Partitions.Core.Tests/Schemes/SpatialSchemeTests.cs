using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes.Spatial;
using Orleans.Partitions.Core.Tests.Planning;

namespace Orleans.Partitions.Core.Tests.Schemes;

public class SpatialSchemeTests
{
    private static readonly SizeBand Band = new() { MinRows = 25, MaxRows = 100 };

    private readonly Random _random = new(11);

    public static TheoryData<string> Schemes => ["octree:x,y,z", "onion:x,y,z", "kdtree:x,y,z"];

    [Fact]
    public async Task AnUnevenOctree_IsNumberedBreadthFirst()
    {
        var vector = Reference
            .Vectors("spark3d.jsonl")
            .Single(vector => vector.GetProperty("kind").GetString() == "uneven_tree");
        double[] diagonal = [0.5, 1.5, 3];
        var rows = Points(0, 3, id => (diagonal[id], diagonal[id], diagonal[id]));
        var table = await SimulatedTable.OfAsync(
            new()
            {
                By = "octree:x,y,z",
                Box = [0, 0, 0, 4, 4, 4],
                Band = new() { MaxRows = 1 },
            },
            rows
        );
        Assert.Equal(vector.GetProperty("leaves").GetInt32(), table.PartitionRows.Count);
        Assert.Equal([0L], table.Column("id")[vector.GetProperty("id").GetInt32()]);
    }

    [Theory]
    [InlineData(7, 1)]
    [InlineData(8, 8)]
    [InlineData(63, 8)]
    [InlineData(64, 64)]
    [InlineData(512, 512)]
    public async Task AnOctreeWithACount_IsAFullTree(int count, int cells)
    {
        var table = await SimulatedTable.OfAsync(new() { By = "octree:x,y,z", Count = count }, Points(0, 20, Uniform));

        Assert.Equal(cells, table.PartitionRows.Count);
    }

    [Fact]
    public async Task AnOnion_PutsAPointOnAnEdgeOutside_AndLeavesItsLastShellOpen()
    {
        var table = await SimulatedTable.OfAsync(
            new() { By = "onion:x,y,z", Count = 10 },
            Points(0, 3, id => (0, new[] { 1, 0.45, 0.5 }[id], 0))
        );
        await table.LoadAsync(Points(3, 1, _ => (0, 0, -10)));
        Assert.Equal([0, 0, 0, 0, 1, 1, 0, 0, 0, 2], table.PartitionRows);
        Assert.Equal(["r < 0.1", "0.1 <= r < 0.2", "r >= 0.9"], [table.Words[0], table.Words[1], table.Words[9]]);
    }

    [Fact]
    public async Task AKdTree_CutsTimesAndNumbersInTurn_AndSendsTiesUp()
    {
        var days = Enumerable.Range(0, 8).Select(row => new DateOnly(2024, 1, 1 + row / 2)).ToArray();
        var table = await SimulatedTable.OfAsync(
            new() { By = "kdtree:day,n", Count = 4 },
            Batches.Of(("day", days), ("n", new[] { 5, 7, 7, 5, 1, 2, 3, 4 }))
        );
        Assert.Equal(
            [
                "day < 2024-01-03, n < 7",
                "day < 2024-01-03, n >= 7",
                "day >= 2024-01-03, n < 3",
                "day >= 2024-01-03, n >= 3",
            ],
            table.Words
        );
        Assert.Equal([2, 2, 2, 2], table.PartitionRows);
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public async Task TheFirstCells_DependOnNeitherOrderNorBatches(string by)
    {
        var rows = Points(0, 5000, id =>
            id % 3 == 0 ? Uniform(id) : (Math.Exp(_random.Next(30)), _random.Next(4), 1e-9 * _random.NextDouble())
        );
        var shuffled = Arrays.Sequence(rows.Length);
        _random.Shuffle(shuffled);
        var options = new LayoutOptions { By = by, Band = Band };
        var first = await SimulatedTable.OfAsync(options, rows);
        var second = await SimulatedTable.OfAsync(options, Take.Batch(rows, shuffled), batchRows: 77);
        Assert.Equal(first.Layout.Cells, second.Layout.Cells);
        first.AssertIntact(5000);
        first.AssertSettled();
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public async Task ExtremeAndNeighbouringDoubles_AreStillDivided(string by)
    {
        double[] values =
        [
            double.MinValue,
            -1e300,
            -double.Epsilon,
            -0.0,
            0,
            double.Epsilon,
            1,
            Math.BitIncrement(1),
            1e-300,
            double.MaxValue,
        ];
        var table = await SimulatedTable.OfAsync(
            new()
            {
                By = by,
                Band = new() { MaxRows = 3 },
            },
            Points(0, 8, Uniform)
        );
        table.Append(Points(8, 1000, id => (values[id % 10], values[id / 10 % 10], values[id / 100 % 10])));
        await table.SettleAsync();
        table.AssertIntact(1008);
        table.AssertSettled();
    }

    [Theory]
    [InlineData("octree:x,y,z")]
    [InlineData("kdtree:x,y,z")]
    public async Task ATree_StaysShallowWhileOneAxisAdvances(string by)
    {
        var table = await SimulatedTable.OfAsync(new() { By = by, Band = Band }, Points(0, 100, Advancing));
        for (var first = 100; first < 8000; first += 100)
        {
            table.Append(Points(first, 100, Advancing));
            await table.SettleAsync();
        }

        table.AssertIntact(8000);
        Assert.InRange(table.Layout.Cells.Max(TreeCell.Depth), 1, 20);

        (double, double, double) Advancing(int id) => (id, _random.NextDouble(), _random.NextDouble());
    }

    [Theory]
    [InlineData("octree:x,y,z", 1, 1, 1)]
    [InlineData("octree:x,y,z", -1, 0.01, 0)]
    [InlineData("kdtree:x,y,z", 1, 1, 1)]
    [InlineData("kdtree:x,y,z", -1, 0.01, 0)]
    [InlineData("kdtree:x", 1, 0, 0)]
    public async Task ATree_StaysShallowWhileEveryAxisAdvances(string by, double x, double y, double z)
    {
        var table = await SimulatedTable.OfAsync(new() { By = by, Band = Band }, Points(0, 100, Advancing));
        for (var first = 100; first < 8000; first += 100)
        {
            table.Append(Points(first, 100, Advancing));
            await table.SettleAsync();
        }

        table.AssertIntact(8000);
        table.AssertSettled();
        Assert.InRange(table.Layout.Cells.Max(TreeCell.Depth), 1, 20);

        (double, double, double) Advancing(int id) => (x * id, y * id, z * id);
    }

    // Steps commit late and bands change meanwhile, so files are left in cells that were merged away and cut anew.
    [Theory]
    [MemberData(nameof(Schemes))]
    public async Task UnderLateCommitsAndChangingBands_EveryRowFindsItsCell(string by)
    {
        var table = new SimulatedTable(Points(0, 0, Uniform).Schema);
        await table.CreateAsync(new() { By = by, Band = Band });
        var rows = 0;
        var started = new List<Action>();
        for (var round = 0; round < 120; round++)
        {
            var centre = _random.Next(4) * 50;
            var spread = Math.Pow(10, _random.Next(-6, 2)) * _random.Next(2);
            table.Append(
                Points(rows, 30, _ =>
                    (centre + spread * _random.NextDouble(), spread * _random.NextDouble(), _random.Next(2))
                )
            );
            rows += 30;
            if (round % 15 == 14)
            {
                var most = round % 2 == 0 ? 800 : 20;
                await table.RepartitionAsync(
                    new()
                    {
                        Band = new() { MinRows = most / 4, MaxRows = most },
                    }
                );
            }

            var urgency = _random.Next(2) == 0 ? Urgency.Settle : Urgency.Placement;
            foreach (var step in Planner.Plan(table.Manifest, new PlanContext { Urgency = urgency }))
            {
                started.Add(await table.StartAsync(step));
            }

            var now = started.Where(_ => _random.Next(3) > 0).ToList();
            now.ForEach(commit => commit());
            started.RemoveAll(now.Contains);
            if (round % 10 == 9)
            {
                await table.SettleAsync();
            }
        }

        await table.SettleAsync();
        table.AssertIntact(rows);
        table.AssertSettled();
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public async Task ACellOfAnotherTree_OverlapsEveryCellThatItsRowsBelongIn(string by)
    {
        var options = new LayoutOptions
        {
            By = by,
            Band = Band,
            Box = by == "octree:x,y,z" ? [0, 0, 0, 1, 1, 1] : null,
        };
        var rows = Points(0, 2000, id =>
            (Math.Pow(_random.NextDouble(), 9), _random.NextDouble(), 40 * _random.NextDouble())
        );
        var ours = await SimulatedTable.OfAsync(options, rows);
        var theirs = await SimulatedTable.OfAsync(options, Points(0, 3000, Uniform));
        await theirs.RepartitionAsync(new() { Band = new() { MaxRows = 10_000 } });
        foreach (var file in ours.Manifest.Partitions.SelectMany(partition => partition.Files))
        {
            var all = theirs.Layout.Cells.ToList();
            var slots = new int[file.Rows];
            var router = theirs.Layout.Scheme.Routing.CreateRouter(all, default, theirs.Partitioners);
            router.Route([.. ours.RowsOf(file).Arrays.Skip(1)], 0, slots);
            var overlapping = theirs.Layout.Scheme.Cells.Overlapping(file.Region.Cell, theirs.Layout.Cells);
            Assert.Subset(overlapping.ToHashSet(), slots.Select(slot => all[slot]).ToHashSet());
            Assert.InRange(overlapping.Count, 1, all.Count - (by == "onion:x,y,z" ? 0 : 1));
        }
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public async Task ACoalescedTable_KeepsTakingRows(string by)
    {
        var table = await SimulatedTable.OfAsync(new() { By = by, Count = 64 }, Points(0, 1000, Uniform));
        table.Coalesce(5);
        table.Append(Points(1000, 500, _ => (_random.Next(-3, 3), _random.NextDouble(), 0)));
        await table.SettleAsync();
        Assert.Equal(5, table.PartitionRows.Count);
        table.AssertIntact(1500);
    }

    [Theory]
    [InlineData("octree:x,y", "three columns")]
    [InlineData("onion:x,y,name", "'name' is of type string")]
    [InlineData("kdtree:name", "'name' is of type string")]
    public void ColumnsThatAreNoPlace_AreRefused(string by, string words)
    {
        var schema = Batches.Of(("x", new[] { 1.0 }), ("y", new[] { 1 }), ("name", new[] { "a" })).Schema;
        Assert.Contains(
            words,
            Assert.ThrowsAny<PartitionsException>(() => LayoutPlanning.Validate(new() { By = by }, schema)).Message
        );
    }

    private static RecordBatch Points(int first, int count, Func<int, (double X, double Y, double Z)> at)
    {
        var points = Enumerable.Range(first, count).Select(at).ToList();
        return Batches.Of(
            ("id", Enumerable.Range(first, count).Select(id => (long)id).ToArray()),
            ("x", points.Select(point => point.X).ToArray()),
            ("y", points.Select(point => point.Y).ToArray()),
            ("z", points.Select(point => point.Z).ToArray())
        );
    }

    private (double, double, double) Uniform(int id) =>
        (_random.NextDouble(), _random.NextDouble(), _random.NextDouble());
}
