using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Planning;

public sealed class DeadRowTests
{
    [Theory]
    [InlineData(199, 0)]
    [InlineData(200, 1)]
    public async Task Upkeep_RewritesAFile_OnceAFifthIsDead_IfItCanPay(int deadRows, int steps)
    {
        var table = await WithDeadRowsAsync(deadRows);

        Assert.Equal(steps, Upkeep(table, credit: table.Bytes).Plan(new PlanContext()).Steps.Count);
        Assert.Empty(Upkeep(table, credit: 10).Plan(new PlanContext()).Steps);
        Assert.Empty(Planner.Plan(table, new PlanContext { Urgency = Urgency.Placement }));
    }

    [Fact]
    public async Task OneDeadRow_KeepsATableFromBeingSettled_AndItsStatusSaysWhy()
    {
        var table = await WithDeadRowsAsync(1);

        var step = Assert.Single(Planner.Plan(table, new PlanContext { Urgency = Urgency.Settle }));

        Assert.Equal(table.Files.Where(file => file.DeadRows > 0), Step.Parse(step.ToJson()).Inputs);
        Assert.False(Planner.IsSettled(table));
        Assert.StartsWith("The files still hold 1 deleted row.", UpkeepStatus.Of(Upkeep(table, table.Bytes)));
    }

    [Fact]
    public async Task WornLargeFile_TakesTheSmallOnesWithIt_WhileRowsArrive()
    {
        var table = await WithDeadRowsAsync(300);
        var worn = table.Files.Single(file => file.DeadRows > 0);
        var small = new DataFile("small", worn.Region, Rows: 1, Bytes: 10) { Order = FileOrder.ForAppend(9, 0) };
        var context = new PlanContext { IsThrifty = true, AreRowsArriving = true };

        var step = Assert.Single(Planner.Plan(table.With(table.Layout, [small], []), context));

        Assert.Equal([worn, small], step.Inputs);
    }

    private static UpkeepPlanner Upkeep(Manifest table, long credit) =>
        new(table, UpkeepPolicy.Auto, new Ledger(0, 0, credit, table.Bytes, Time: TimeSpan.MillisecondsPerDay));

    /// <summary>Two partitions of 1,000 rows, of which one has dead rows.</summary>
    private static async Task<Manifest> WithDeadRowsAsync(int deadRows)
    {
        var rows = Batches.Of(("key", Enumerable.Range(0, 2000).Select(row => (long)(row % 2)).ToArray()));
        var table = (await SimulatedTable.OfAsync(new LayoutOptions { By = "value:key" }, rows)).Manifest;
        var file = table.Files.First();
        var marked = file.WithVector(new DeletionVector("u", "somewhere", Offset: 1, Bytes: 50, deadRows));
        return table.With(table.Layout, [marked], [file]);
    }
}
