using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Keeps a k-d tree shallow under rows that advance on every axis, by setting empty cells in their way.
/// </summary>
/// <remarks>
/// Such rows, like the points of a track, always overfill the newest cell, so medians alone would add a level with each
/// split. So the cell's open side is first cut about as far ahead as the rows have come, and further cuts halve the
/// room between that one and the rows. The rows later move on into these empty cells, which are higher in the tree. Its
/// depth then grows with the logarithm of the number of cells.
/// </remarks>
internal static class KdHeadroom
{
    private const int SpareLevels = 3;

    /// <summary>This is small, so that rows which stop advancing leave few cells empty.</summary>
    private const int CutsPerSplit = 3;

    /// <summary>Whether the cell lies well below where a balanced tree of that many cells would have it.</summary>
    public static bool IsDue(string cell, int cellCount) => TreeCell.Depth(cell) >= int.Log2(cellCount) + SpareLevels;

    /// <summary>
    /// Cuts empty cells off the side that the rows are heading for, and gives the cell that still holds the rows.
    /// </summary>
    /// <param name="cell">The cell that is too full.</param>
    /// <param name="shape">Its shape.</param>
    /// <param name="rows">The box around its rows.</param>
    /// <param name="cellCount">How many cells the layout has, which tells how far the rows have come.</param>
    public static (string Cell, List<PlannedCell> Ahead) Reserve(string cell, KdShape shape, Box rows, int cellCount)
    {
        var headings = Headings(cell).Where(heading => Width(heading.Key) > 0).ToList();
        List<PlannedCell> ahead = [];
        while (headings.Count > 0 && ahead.Count < CutsPerSplit)
        {
            // The rows will leave the cell by the side that has the least room.
            var (axis, sign) = headings.MinBy(heading => Room(heading.Key, heading.Value));
            var room = Room(axis, sign);
            var front = sign > 0 ? rows.High[axis] : rows.Low[axis];
            var widthsAhead = double.IsFinite(room) ? (room - 1) / 2 : cellCount;
            var at = front + sign * Width(axis) * widthsAhead;

            var cut = KdShape.Cut(axis, at, isAhead: true);
            var near = sign > 0 ? 0 : 1;
            var isInsideCell = shape.Region.Low[axis] < at && at < shape.Region.High[axis];
            if (!isInsideCell || !shape.Child(cut, near).Region.Encloses(rows))
            {
                break;
            }

            ahead.Add(new PlannedCell(TreeCell.Child(cell, cut, 1 - near), Rows: 0));
            cell = TreeCell.Child(cell, cut, near);
            shape = shape.Child(cut, near);
        }

        return (cell, ahead);

        double Width(int axis) => rows.High[axis] - rows.Low[axis];

        // The space between the rows and a side of the cell. It is counted in widths of the rows, so that axes of
        // different units can be compared.
        double Room(int axis, int sign) =>
            (sign > 0 ? shape.Region.High[axis] - rows.High[axis] : rows.Low[axis] - shape.Region.Low[axis])
            / Width(axis);
    }

    /// <summary>
    /// For each axis that was cut at a median, the side of the last such cut that the cell is on: 1 above, or -1 below.
    /// </summary>
    private static SortedDictionary<int, int> Headings(string cell)
    {
        SortedDictionary<int, int> headings = [];
        foreach (var (level, cut) in TreeCell.Cuts(cell).Index().Where(step => !KdShape.IsAhead(step.Item)))
        {
            headings[KdShape.Parse(cut).Axis] = 2 * TreeCell.ChildAt(cell, level) - 1;
        }

        return headings;
    }
}
