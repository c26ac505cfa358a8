using System.Collections.Immutable;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cells that are the leaves of a tree of boxes, spelt as <see cref="TreeCell"/> says.</summary>
/// <param name="root">The shape of the whole tree.</param>
/// <param name="isShallowFirst">Numbers the leaves level by level, instead of from left to right.</param>
internal sealed class TreeCells<TShape>(TShape root, bool isShallowFirst) : CellSpace
    where TShape : ITreeShape<TShape>
{
    public TShape Root => root;

    /// <summary>From left to right, which keeps a subtree's leaves together.</summary>
    public override IComparer<string> RunOrder => StringComparer.Ordinal;

    public override CellSide SideOf(string cell, string bound) =>
        TreePaths.SideOf<string?>(TreeCell.Steps(cell), TreeCell.Steps(bound));

    /// <summary>The shape that results from making the cell's cuts, from the root down.</summary>
    public TShape ShapeOf(string cell)
    {
        var shape = root;
        foreach (var (level, cut) in TreeCell.Cuts(cell).Index())
        {
            shape = shape.Child(cut, TreeCell.ChildAt(cell, level));
        }

        return shape;
    }

    public Box BoxOf(string cell) => ShapeOf(cell).Region;

    public override int Compare(string? x, string? y)
    {
        var byDepth = isShallowFirst ? TreeCell.Depth(x!) - TreeCell.Depth(y!) : 0;
        return byDepth != 0 ? byDepth : string.CompareOrdinal(x, y);
    }

    /// <summary>A cell can merge only with all of its siblings, and only while none of them is split.</summary>
    public override IEnumerable<string> Parents(string cell, ImmutableSortedSet<string> cells) =>
        cell != TreeCell.Root && TreeCell.Siblings(cell, TShape.Children).All(cells.Contains)
            ? [TreeCell.Parent(cell)]
            : [];

    /// <remarks>
    /// It walks down the tree whose leaves are <paramref name="cells"/>. As long as that tree is cut as the cell's own
    /// was, the walk follows the cell's path, which also finds leaves of no volume. Below a cut that differs, it takes
    /// every child whose box overlaps the cell's.
    /// </remarks>
    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        var cellCuts = TreeCell.Cuts(cell);
        var cellBox = BoxOf(cell);
        List<string> found = [];
        var unvisited = new Stack<(string Path, TShape Shape, bool IsCutAlike)>([("", root, true)]);
        while (unvisited.TryPop(out var node))
        {
            var level = node.Path.Length;
            var leaf = FirstLeaf(node.Path, cells);
            if (TreeCell.Depth(leaf) == level)
            {
                found.Add(leaf);
                continue;
            }

            var cut = TreeCell.Cuts(leaf)[level];
            var isAboveCell = level < cellCuts.Length;
            var isCutAlike = node.IsCutAlike && (!isAboveCell || cellCuts[level] == cut);
            for (var child = 0; child < TShape.Children; child++)
            {
                if (isCutAlike && isAboveCell && child != TreeCell.ChildAt(cell, level))
                {
                    continue;
                }

                var shape = node.Shape.Child(cut, child);
                if (isCutAlike || shape.Region.Overlaps(cellBox))
                {
                    unvisited.Push((node.Path + (char)('0' + child), shape, isCutAlike));
                }
            }
        }

        found.Sort(this);
        return found;
    }

    /// <summary>The leaf that is reached from a node by always taking the first child.</summary>
    private static string FirstLeaf(string path, ImmutableSortedSet<string> cells)
    {
        for (var levels = 0; levels < cells.Count; levels++)
        {
            var start = $"{path}{new string('0', levels)}/";
            var found = cells.IndexOf(start);
            var index = found >= 0 ? found : ~found;
            if (index < cells.Count && cells[index].StartsWith(start, StringComparison.Ordinal))
            {
                return cells[index];
            }
        }

        throw new TableDamagedException(
            "The table's layout lacks a cell. Restore its log, or repartition it by another scheme."
        );
    }
}
