using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Planning;

/// <summary>What the past days of a two-level table cost its upkeep.</summary>
public class TwoLevelPlanningTests
{
    private const int RowsPerDay = 40;

    private static readonly PlanContext Background = new()
    {
        RootFilesPerDrain = 1,
        Tiers = new TierSizes { Groups = 4, SmallestFile = 10 },
    };

    [Fact]
    public async Task ClosedDays_AreNotPlanned_AndAreNotInADrainsRouting()
    {
        var (young, old) = (await TableAsync(days: 10), await TableAsync(days: 300));

        Assert.Empty(old.Manifest.Open.Listed);
        Assert.Equal(RoutedCells(young, today: 10), RoutedCells(old, today: 300));

        await old.RunAsync(Background);
        old.Append(Rows(301 * RowsPerDay, [7]));
        await old.RunAsync(new PlanContext { Urgency = Urgency.Placement });
        Assert.Single(old.Manifest.Open.OuterCells);
        await old.SettleAsync();
        Assert.Empty(old.Manifest.Open.OuterCells);
        old.AssertIntact(301 * RowsPerDay + 1);

        static int RoutedCells(SimulatedTable table, int today)
        {
            table.Append(Rows(today * RowsPerDay, Enumerable.Repeat(today, RowsPerDay)));
            var drain = DrainOf(table);
            return StepDecisions.RoutingFor(drain, table.Manifest).Layout.Cells.Count;
        }
    }

    [Fact]
    public async Task LateRows_WaitInAFewGroups_WhileTodaysGoStraightToTheirCells()
    {
        var table = await TableAsync(days: 100);
        table.Append(Rows(100 * RowsPerDay, [.. Enumerable.Range(0, 99), .. Enumerable.Repeat(100, RowsPerDay)]));

        (await table.StartAsync(DrainOf(table)))();

        Assert.Equal((99, 4), (table.Manifest.PendingRows, table.Manifest.Pending.Count));
        await table.SettleAsync();
        table.AssertIntact(101 * RowsPerDay + 99);
        table.AssertSettled();
    }

    /// <summary>The one step that is due on the appended file, once that has statistics as a real one does.</summary>
    private static Step DrainOf(SimulatedTable table)
    {
        var file = Assert.Single(table.Manifest.Pending);
        var rows = table.RowsOf(file);
        var days = ((Date32Array)rows.Column("day")).Values.ToArray();
        var statistics = StatisticsJson.Write(
            rows.Schema,
            rows.Length,
            [default, new((long)days.Min(), (long)days.Max(), 0)]
        );
        var manifest = table.Manifest.With(table.Layout, [file with { Statistics = statistics }], [file]);
        return Assert.Single(Planner.Plan(manifest, Background));
    }

    private static Task<SimulatedTable> TableAsync(int days) =>
        SimulatedTable.OfAsync(
            new()
            {
                By = "day:day",
                ThenBy = "hash:id",
                Count = 4,
            },
            Rows(firstId: 0, Enumerable.Range(0, days * RowsPerDay).Select(row => row / RowsPerDay))
        );

    private static RecordBatch Rows(long firstId, IEnumerable<int> days)
    {
        DateOnly[] dates = [.. days.Select(new DateOnly(2024, 1, 1).AddDays)];
        return Batches.Of(("id", Planning.Rows.Numbers(dates.Length, firstId)), ("day", dates));
    }
}
