using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Keeps a k-d tree shallow under rows that advance on every axis, by setting empty cells in their way.</summary>
/// <remarks>
/// Such rows always overfill the newest cell, so medians alone would add a level with each split. Here the open side is
/// closed about as far ahead as the rows have come, and that room is halved towards them. They later move on into cells
/// that hang higher in the tree, so its depth follows the logarithm of its cells.
/// </remarks>
internal static class KdHeadroom
{
    private const int SpareLevels = 3;

    // Few, so that rows which have stopped advancing leave few cells empty.
    private const int CutsPerSplit = 3;

    /// <summary>Whether the cell lies well below where a balanced tree of that many cells would have it.</summary>
    public static bool IsDue(string cell, int cellCount) => TreeCell.Depth(cell) >= int.Log2(cellCount) + SpareLevels;

    /// <summary>Cuts empty cells off the side that rows within those bounds are heading for, and gives the cell that still holds them.</summary>
    public static (string Cell, List<PlannedCell> Ahead) Reserve(string cell, KdShape shape, Box rows, int cellCount)
    {
        var headings = Headings(cell).Where(heading => Width(heading.Key) > 0).ToList();
        List<PlannedCell> ahead = [];
        while (headings.Count > 0 && ahead.Count < CutsPerSplit)
        {
            // The rows leave the cell by the side that they reach first.
            var (axis, sign) = headings.MinBy(heading => Room(heading.Key, heading.Value));
            var (room, front) = (Room(axis, sign), sign > 0 ? rows.High[axis] : rows.Low[axis]);
            var at = front + sign * Width(axis) * (double.IsFinite(room) ? (room - 1) / 2 : cellCount);
            var (cut, near) = (KdShape.Cut(axis, at, isAhead: true), sign > 0 ? 0 : 1);
            if (
                !(
                    shape.Region.Low[axis] < at
                    && at < shape.Region.High[axis]
                    && shape.Child(cut, near).Region.Encloses(rows)
                )
            )
            {
                break;
            }

            ahead.Add(new PlannedCell(TreeCell.Child(cell, cut, 1 - near), 0));
            (cell, shape) = (TreeCell.Child(cell, cut, near), shape.Child(cut, near));
        }

        return (cell, ahead);

        double Width(int axis) => rows.High[axis] - rows.Low[axis];

        // In widths of the rows, so that axes compare whatever their units.
        double Room(int axis, int sign) =>
            (sign > 0 ? shape.Region.High[axis] - rows.High[axis] : rows.Low[axis] - shape.Region.Low[axis])
            / Width(axis);
    }

    /// <summary>For each axis that was cut at a median, the side of the last such cut that the cell is on: 1 above, or -1 below.</summary>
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
