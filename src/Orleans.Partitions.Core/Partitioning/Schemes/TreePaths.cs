namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// Compares the cells of a tree by their paths from its root. A path has an item for each level: how the node there
/// was cut, and which child was taken.
/// </summary>
internal static class TreePaths
{
    /// <inheritdoc cref="CellSpace.SideOf"/>
    public static CellSide SideOf<TCut>(
        ReadOnlySpan<(TCut Cut, int Child)> cell,
        ReadOnlySpan<(TCut Cut, int Child)> bound
    )
    {
        // Below a node that was merged and then cut in another way, the numbers of the children mean other keys.
        var level = 0;
        while (level < cell.Length && level < bound.Length && Equals(cell[level].Cut, bound[level].Cut))
        {
            if (cell[level].Child != bound[level].Child)
            {
                return cell[level].Child < bound[level].Child ? CellSide.Before : CellSide.After;
            }

            level++;
        }

        // Both lie in the node that was reached. The cell is after the bound only if that is the node's own start.
        foreach (var (_, child) in bound[level..])
        {
            if (child != 0)
            {
                return CellSide.Across;
            }
        }

        return CellSide.After;
    }

    private static bool Equals<TCut>(TCut x, TCut y) => EqualityComparer<TCut>.Default.Equals(x, y);
}
