using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>Checks that rows lie in a group, by routing them to the layout's cells.</summary>
internal sealed class GroupCheck(CellRun group, Layout layout, RegionRouter router)
{
    /// <summary>Null unless the region is a group whose run says which keys it holds under this layout.</summary>
    public static GroupCheck? Of(Region region, Layout layout, Partitioners partitioners) =>
        region.Group is { } group && group.IsIn(layout) && layout.Scheme.KeyDecidesCell
            ? new GroupCheck(group, layout, new WriteRouting(layout).CreateRouter(partitioners))
            : null;

    /// <param name="rows">Rows with all the table's columns.</param>
    public bool Holds(RecordBatch rows)
    {
        var slots = new int[rows.Length];
        var regions = router.Route([.. layout.Scheme.Columns.Select(rows.Column)], rows.Length, firstRow: 0, slots);
        return slots.Distinct().All(slot => group.MayOverlap(layout, regions[slot].Cell));
    }
}
