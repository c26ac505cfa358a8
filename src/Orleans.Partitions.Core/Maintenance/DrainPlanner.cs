using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Decides which pending files are rewritten into their partitions now, and which go together.</summary>
/// <remarks>
/// Pending files are of three kinds: appended rows in the root and in groups, which <see cref="TierPlanner"/> moves,
/// or in the roots of partition values, which <see cref="ValueRootPlanner"/> moves;
/// files of an earlier generation's scheme; and files of retired cells, which have left the layout through a split, a
/// coalesce or a repartition that kept the generation.
/// </remarks>
internal static class DrainPlanner
{
    /// <summary>Adds the survey that replaces a provisional layout with one planned from the first rows.</summary>
    public static void AddFirstLayout(PlanBuilder plan)
    {
        var files = plan.Free(plan.Table.Files.Order(FileOrder.Comparer));
        if (
            files.Count > 0
            && (TierPlanner.IsRootDue(files, plan.Context, Region.Root) || files.Exists(file => !file.Region.IsRoot))
        )
        {
            plan.Steps.Add(new Step(Step.Split, new PartitionId(Region.Root), files) { Kind = StepKind.Survey });
        }
    }

    public static void AddSteps(PlanBuilder plan)
    {
        var table = plan.Table;
        var leftBehind = table.LeftBehind.ToList();
        var retired = leftBehind.FindAll(set => set.Region.Generation == plan.Layout.Generation);
        var earlier = leftBehind.FindAll(set => set.Region.Generation != plan.Layout.Generation);
        var undealt = plan.Free(table.FilesOf(Region.Root).Concat(leftBehind.SelectMany(set => set.Files)));
        var rowsBefore = table.Rows - undealt.Sum(file => file.Rows);

        // The root comes first, because writers are held back while it is long.
        var tiers = new TierPlanner(plan);
        var ofRoot = tiers.OfRoot();
        if (ofRoot is not null)
        {
            plan.Steps.Add(ofRoot with { RowsBefore = rowsBefore });
            rowsBefore += ofRoot.Operation == Step.Drain ? ofRoot.Rows : 0;
        }

        List<Drain> drains = [.. OfEarlierGenerations(plan, earlier), .. OfRetiredCells(plan, retired)];
        foreach (var (operation, files) in drains.Where(drain => drain.Files.Count > 0))
        {
            // A split's rows go only to the cell's own children, so they start at the first of those.
            var step = new Step(operation, new PartitionId(files[0].Region), files)
            {
                RowsBefore = operation == Step.Split ? 0 : rowsBefore,
            };
            plan.Steps.Add(step);
            rowsBefore += step.Rows;
        }

        plan.Steps.AddRange(OfValueRoots(plan));
        plan.Steps.AddRange(tiers.OfGroups());
        plan.AllCellsAwaitRows = earlier.Count > 0 || tiers.IsRootWorthWaitingFor(ofRoot);
    }

    private static IEnumerable<Step> OfValueRoots(PlanBuilder plan) =>
        from drain in Pack(ValueRootPlanner.DueFiles(plan), plan.Context.MaxStepBytes)
        where drain.Files.Count > 0
        select new Step(drain.Operation, new PartitionId(drain.Files[0].Region), drain.Files)
        {
            Cost = StepCost.Charged,
        };

    private static IEnumerable<Drain> OfEarlierGenerations(PlanBuilder plan, List<FileSet> regions)
    {
        var oldestFirst = regions.OrderBy(set => set.Files[0], FileOrder.Comparer);
        return Pack(oldestFirst.Select(set => plan.Free(set.Files)), plan.Context.MaxStepBytes);
    }

    /// <summary>
    /// A retired cell with several successors is a split of its own. Those with one and the same successor, as after a
    /// coalesce, go together so that its file is written once.
    /// </summary>
    private static List<Drain> OfRetiredCells(PlanBuilder plan, List<FileSet> regions)
    {
        var groups = regions
            .OrderBy(set => set.Region.Cell, plan.Layout.Scheme.Cells)
            .Select(set => (Set: set, Successors: plan.Layout.Successors(set.Region.Cell)))
            .GroupBy(cell => cell.Successors is [var only] ? only : cell.Set.Region.Cell);
        var drains = new List<Drain>();
        foreach (var group in groups)
        {
            plan.CellsAwaitingRows.UnionWith(group.SelectMany(cell => cell.Successors));
            var files = group.SelectMany(cell => cell.Set.Files).OrderBy(file => file.Order, StringComparer.Ordinal);
            var operation = group.First().Successors.Count > 1 ? Step.Split : Step.Drain;
            drains.Add(new Drain(operation, plan.Free(files)));
        }

        return drains;
    }

    /// <summary>Joins groups of files, in order, into drains of at most that many bytes. No group is divided.</summary>
    private static IEnumerable<Drain> Pack(IEnumerable<List<DataFile>> groups, long maxBytes)
    {
        var files = new List<DataFile>();
        var bytes = 0L;
        foreach (var group in groups)
        {
            var groupBytes = group.Sum(file => file.Bytes);
            if (files.Count > 0 && bytes + groupBytes > maxBytes)
            {
                yield return new Drain(Step.Drain, [.. files.Order(FileOrder.Comparer)]);
                files.Clear();
                bytes = 0;
            }

            files.AddRange(group);
            bytes += groupBytes;
        }

        yield return new Drain(Step.Drain, [.. files.Order(FileOrder.Comparer)]);
    }

    /// <summary>Pending files that one step rewrites, and that step's name in the log.</summary>
    private sealed record Drain(string Operation, List<DataFile> Files);
}
