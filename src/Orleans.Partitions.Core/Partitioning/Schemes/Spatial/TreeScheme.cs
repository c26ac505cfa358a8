using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>A scheme whose cells are the leaves of a tree of boxes, spelt as <see cref="TreeCell"/> says.</summary>
internal abstract class TreeScheme<TShape>(string name, Schema schema, PointColumns place, TShape root)
    : Scheme(name, schema, place.Positions)
    where TShape : ITreeShape<TShape>
{
    protected PointColumns Place => place;

    protected TShape Root => root;

    public override string Describe(string cell)
    {
        var region = ShapeOf(cell).Region;
        var ranges = Enumerable
            .Range(0, place.Axes)
            .Select(axis =>
                RangeWords.Of(place.AxisName(axis), region.Low[axis], region.High[axis], value =>
                    place.Spell(axis, value)
                )
            );
        return string.Join(", ", ranges.OfType<string>().DefaultIfEmpty(RangeWords.Everywhere));
    }

    public override IEnumerable<string> Parents(string cell, ImmutableSortedSet<string> cells) =>
        cell != TreeCell.Root && TreeCell.Siblings(cell, TShape.Children).All(cells.Contains)
            ? [TreeCell.Parent(cell)]
            : [];

    public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells)
    {
        var (cuts, region) = (TreeCell.Cuts(cell), ShapeOf(cell).Region);
        List<string> found = [];

        // While the tree is cut as the cell's was, paths decide, and take in cells of no volume too. After that, boxes do.
        var open = new Stack<(string Path, TShape Shape, bool IsCutAlike)>([("", root, true)]);
        while (open.TryPop(out var node))
        {
            var (level, leaf) = (node.Path.Length, FirstLeaf(node.Path, cells));
            if (TreeCell.Depth(leaf) == level)
            {
                found.Add(leaf);
                continue;
            }

            var cut = TreeCell.Cuts(leaf)[level];
            var isCutAlike = node.IsCutAlike && (level >= cuts.Length || cuts[level] == cut);
            for (var child = 0; child < TShape.Children; child++)
            {
                var isOffPath = isCutAlike && level < cuts.Length && child != TreeCell.ChildAt(cell, level);
                if (
                    !isOffPath
                    && node.Shape.Child(cut, child) is var shape
                    && (isCutAlike || shape.Region.Overlaps(region))
                )
                {
                    open.Push((node.Path + (char)('0' + child), shape, isCutAlike));
                }
            }
        }

        found.Sort(this);
        return found;
    }

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => place.ReadChecked(keys, firstRow).Dispose();

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        using var points = place.Read(keys);
        return points.FindUnplaced() is null && ShapeOf(cell).Region.Encloses(points.Bounds());
    }

    public override IExtentBuilder NewExtent() => new ExtentBuilder(place, isRadial: false);

    public override Func<string, (double[] Low, double[] High)?> Corners(IEnumerable<string> extents)
    {
        var data = ExtentBuilder.UnionOf(extents, place).Centres;
        return cell =>
            data.IsEmpty || ShapeOf(cell).Region is not { } region
                ? null
                : (
                    [
                        .. region.Low.Select(
                            (low, axis) => double.IsFinite(low) ? low : Math.Min(data.Low[axis], region.High[axis])
                        ),
                    ],
                    [
                        .. region.High.Select(
                            (high, axis) => double.IsFinite(high) ? high : Math.Max(data.High[axis], region.Low[axis])
                        ),
                    ]
                );
    }

    protected TShape ShapeOf(string cell) =>
        TreeCell
            .Cuts(cell)
            .Index()
            .Aggregate(root, (shape, step) => shape.Child(step.Item, TreeCell.ChildAt(cell, step.Index)));

    /// <summary>The leaf that is reached from a node by first children.</summary>
    private static string FirstLeaf(string path, ImmutableSortedSet<string> cells)
    {
        for (var levels = 0; levels < cells.Count; levels++)
        {
            var start = $"{path}{new string('0', levels)}/";
            var index = cells.IndexOf(start) is var found && found >= 0 ? found : ~found;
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
