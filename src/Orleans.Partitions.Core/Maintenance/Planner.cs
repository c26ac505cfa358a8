using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Decides what maintenance a table needs, from the sizes of its files. It is a pure function, and running its steps
/// until there are none leaves the table settled. <see cref="UpkeepPlanner"/> decides which of them may run now.
/// </summary>
/// <remarks>
/// Each kind of step is decided in a class of its own, and they are asked in order of urgency:
/// <list type="number">
/// <item><see cref="DrainPlanner"/> moves pending rows to their partitions.</item>
/// <item><see cref="SplitPlanner"/> splits what is above the band's maximum.</item>
/// <item><see cref="MergePlanner"/> merges cells that are below its minimum.</item>
/// <item><see cref="CompactionPlanner"/> joins the files of one partition, and rids them of dead rows.</item>
/// </list>
/// Settling ends because every step uses something up. A drain leaves fewer pending rows. A split leaves smaller cells,
/// smaller files, or a note that the cell is indivisible. A merge or a compaction leaves fewer cells, files or dead
/// rows, and one that would undo a split is refused and remembered.
/// </remarks>
internal static class Planner
{
    /// <summary>
    /// All the steps that can run now, the most urgent first. No two share a file or edit the same cell.
    /// </summary>
    /// <remarks>This looks at every cell, so call it when the last plan has run out, not after each commit.</remarks>
    public static IReadOnlyList<Step> Plan(Manifest table, PlanContext context)
    {
        if (table.Layout.IsBroken)
        {
            // No row can be placed until the user repartitions the table.
            return [];
        }

        var plan = new PlanBuilder(table, context);
        if (table.Layout.IsProvisional && table.Rows > 0)
        {
            DrainPlanner.AddFirstLayout(plan);
            return plan.Steps;
        }

        DrainPlanner.AddSteps(plan);
        SplitPlanner.AddSteps(plan);
        if (context.Urgency != Urgency.Placement)
        {
            MergePlanner.AddSteps(plan);
        }

        CompactionPlanner.AddSteps(plan);
        return plan.Steps;
    }

    public static bool IsSettled(Manifest table) =>
        table.PendingRows == 0 && Plan(table, new PlanContext { Urgency = Urgency.Settle }).Count == 0;
}
