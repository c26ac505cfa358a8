using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>Finds where a drain puts a cell's rows: in the group that holds all of it, or else in the cell.</summary>
/// <param name="layout">The layout, which may be newer than the groups.</param>
/// <param name="groups">Groups in the order of their runs, or the root alone.</param>
internal sealed class GroupFinder(Layout layout, IReadOnlyList<Region> groups)
{
    public Region RegionOf(string cell)
    {
        if (groups is [{ IsRoot: true }])
        {
            return Region.Root;
        }

        var index = Bisection.First(0, groups.Count, group => EndsAfter(groups[group].Group, cell));
        var isHeld = index < groups.Count && groups[index].Group?.Holds(layout, cell) == true;
        return isHeld ? groups[index] : layout.RegionOf(cell);
    }

    private bool EndsAfter(CellRun? run, string cell) =>
        run is not null && run.IsIn(layout) && run.SideOfEnd(layout, cell) == CellSide.Before;
}
