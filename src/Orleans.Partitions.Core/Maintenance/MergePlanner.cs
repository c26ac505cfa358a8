using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Decides which cells below the band's minimum are merged with their neighbours now.</summary>
internal static class MergePlanner
{
    public static void AddSteps(PlanBuilder plan)
    {
        var layout = plan.Layout;
        var open = plan.Table.Open;
        var canMerge = layout.Scheme.IsDivisible && !layout.IsProvisional && !plan.AllCellsAwaitRows;
        if (!canMerge || layout.Band is not { HasMinimum: true } band || !HasSmallCell(open, band))
        {
            return;
        }

        var refused = OpenCells.RefusedMerges(layout, open.Listed);
        var search = new MergeSearch(layout.Scheme.Cells, band, cell => FinalSize(plan, cell), refused);
        foreach (var merge in search.Find(open.Listed))
        {
            merge.Members.Sort(layout.Scheme.Cells);
            plan.ChangingCells.UnionWith(merge.Members);
            plan.Steps.Add(StepOf(merge, plan.Table));
        }
    }

    private static bool HasSmallCell(OpenCells open, SizeBand band) =>
        open.Placed.Count < open.Listed.Count || open.Placed.Values.Any(set => band.IsBelow(set.Rows, set.Bytes));

    /// <summary>The cell's size, or null while it may still grow or a step has one of its files.</summary>
    private static (long Rows, long Bytes)? FinalSize(PlanBuilder plan, string cell)
    {
        var set = plan.Table.Placed.GetValueOrDefault(cell) ?? FileSet.Empty;
        return plan.IsAtRest(cell) && plan.AreFree(set.Files) ? (set.Rows, set.Bytes) : null;
    }

    private static Step StepOf(PlannedMerge merge, Manifest table)
    {
        var regions = merge.Members.ConvertAll(table.Layout.RegionOf);
        var files = regions.SelectMany(table.FilesOf).OrderBy(file => file.Order, StringComparer.Ordinal).ToList();
        var owner = files.Count > 0 ? files[0].Region : regions[0];
        return new Step(Step.Merge, new PartitionId(owner), files)
        {
            Kind = files.Count > 0 ? StepKind.Rewrite : StepKind.Edit,
            Cost = StepCost.Optional,
            Edit = LayoutEdit.Replace(table.Layout.Generation, merge.Members, merge.Cell, CellNote.None),
        };
    }
}
