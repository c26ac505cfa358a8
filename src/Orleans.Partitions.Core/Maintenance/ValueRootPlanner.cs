using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Decides which values of a table's partition columns have their roots drained now. No file may mix two values, so
/// rows wait in those roots, and never in the table's own or in a group.
/// </summary>
internal static class ValueRootPlanner
{
    /// <summary>Rows that are too few for their cells wait this long for more, unless the table is small.</summary>
    private static readonly TimeSpan LongLull = TimeSpan.FromMinutes(1);

    /// <summary>The free files of each root that is due. It also notes the cells that await their rows.</summary>
    public static List<List<DataFile>> DueFiles(PlanBuilder plan)
    {
        var due = new List<List<DataFile>>();
        foreach (var root in plan.Table.ValueRoots.OrderBy(set => set.Region.PartitionValue, StringComparer.Ordinal))
        {
            var cells = CellsOf(root.Region.PartitionValue!, plan.Layout);
            plan.CellsAwaitingRows.UnionWith(cells);
            var files = plan.Free(root.Files);
            var isDue = files.Count > 0 && TierPlanner.IsRootDue(files, plan.Context, root.Region);
            var wouldMakeTinyFiles = root.Bytes < cells.Count * plan.Context.Tiers.SmallestFile;
            if (isDue && !(wouldMakeTinyFiles && MayWait(root, plan)))
            {
                due.Add(files);
            }
        }

        return due;
    }

    /// <summary>The cells that the rows of one value go to.</summary>
    public static List<string> CellsOf(string value, Layout layout) =>
        layout.Scheme.Nesting is { } nesting ? [.. nesting.Cells.CellsOf(value, layout.Cells)] : [value];

    private static bool MayWait(FileSet root, PlanBuilder plan) =>
        plan.Context.Urgency == Urgency.Background
        && plan.Table.Bytes > plan.Context.Tiers.SmallTable
        && root.Files.Count < plan.Context.RootFilesPerDrain
        && !plan.Context.HasBeenQuietFor(root.Region, LongLull);
}
