using Orleans.Partitions.Core.Partitioning.Schemes.Nested;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>What a file's region proves about a column by which the layout's cells are ordered.</summary>
internal static class RegionBounds
{
    /// <summary>Whether the layout's cells, or those of its outer level, are in the order of that column.</summary>
    public static bool IsOrderedBy(this Layout layout, int column) =>
        (layout.Scheme.Nesting?.Outer ?? layout.Scheme) is { IsOrdered: true } outer && outer.Columns[0] == column;

    /// <summary>
    /// The values that the column stays between in a region. Nothing is known unless the region is a cell of this
    /// generation and the layout is ordered by the column.
    /// </summary>
    public static ColumnStatistics BoundsOf(this Layout layout, Region region, int column)
    {
        if (region.Generation != layout.Generation || !layout.IsOrderedBy(column))
        {
            return default;
        }

        var (low, high) = layout.Scheme.Nesting is { } nesting
            ? nesting.Outer.FirstKeyBounds(NestedCell.Parse(region.Cell).Outer)
            : layout.Scheme.FirstKeyBounds(region.Cell);
        return new ColumnStatistics(ColumnStatistics.ValueOf(low), ColumnStatistics.ValueOf(high), Nulls: null);
    }
}
