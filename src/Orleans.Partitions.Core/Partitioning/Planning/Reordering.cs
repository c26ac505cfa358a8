using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>The part of a repartition that adds, changes or removes the order of the table's files.</summary>
/// <remarks>
/// A new order starts a new generation. That makes every file pending, including those of writes that are under way, so
/// each is sorted as it is drained. Removing the order rewrites nothing.
/// </remarks>
internal static class Reordering
{
    /// <summary>Whether only the order is given, so that the present cells can stay as they are.</summary>
    public static bool KeepsCells(Layout old, LayoutOptions change)
    {
        var givesOnlyOrder = change.SortBy is not null && change with { SortBy = null } == new LayoutOptions();

        // Where keys do not decide cells, rows are dealt out by a plan that is made from their number.
        return givesOnlyOrder && !old.IsBroken && (old.Scheme.KeyDecidesCell || !MovesRows(old, change));
    }

    /// <summary>The planned layout, with the order that the change asks for.</summary>
    public static Layout Apply(Layout old, Layout planned, LayoutOptions change)
    {
        if (change.SortBy is not { } sortBy)
        {
            return planned;
        }

        var options = planned.Options with { SortBy = sortBy is [] ? null : sortBy };
        if (!MovesRows(old, change))
        {
            return new Layout(planned.Generation, planned.Scheme, options, planned.Notes, planned.IsProvisional);
        }

        // Sorted files have other sizes and positions than those that the notes are about.
        var cells = planned.Notes.Select(cell =>
            KeyValuePair.Create(cell.Key, cell.Value with { RefusedMerges = null, Breaks = null })
        );
        return new Layout(old.Generation + 1, planned.Scheme, options, cells, planned.IsProvisional);
    }

    private static bool MovesRows(Layout old, LayoutOptions change) =>
        SortOrder.Bind(change.SortBy, old.Scheme.Schema) is { } order && order.Text != SortOrder.Of(old)?.Text;
}
