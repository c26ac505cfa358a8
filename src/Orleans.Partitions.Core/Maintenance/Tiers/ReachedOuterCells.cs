using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance.Tiers;

/// <summary>Finds the part of a two-level layout that a drain needs, so that its messages leave out the rest.</summary>
/// <remarks>
/// A router gives an outer cell that was left out its neighbour's inner cells. So a wrong guess here loses no row: it
/// only makes a file that is pending.
/// </remarks>
internal static class ReachedOuterCells
{
    /// <summary>The cells of the outer cells whose inner cells decide where the step puts a row.</summary>
    public static List<string> CellsFor(Step step, Manifest table)
    {
        var layout = table.Layout;
        var line = new CellLine(table);
        if (line.Count == 0)
        {
            return [];
        }

        // The rows of an outer cell that lies inside a group go there, whatever its inner cells are.
        var reach = line.Reach(
            step.Owner.Region.Group is { } run && run.IsIn(layout) ? run : CellRun.Whole(layout),
            step.Inputs
        );
        var groups = new GroupFinder(layout, step.Into);
        var direct = line.CellsOf(reach).Where(cell => layout.Contains(groups.RegionOf(cell)));
        var bounds = step.Into.SelectMany(region =>
            region.Group is { } group ? new[] { group.From, group.Before } : []
        );

        // Statistics do not show nulls, which come first. A new outer cell starts from the one before it.
        string[] models = [line[0], line[Math.Clamp(reach.Start - 1, 0, line.Count - 1)], line[line.Count - 1]];
        var outerCells = NestedCell.OuterCellsOf(direct.Concat(bounds.Where(bound => bound.Length > 0)).Concat(models));
        return [.. outerCells.SelectMany(outer => NestedCells.ListedIn(outer, layout.Cells))];
    }
}
