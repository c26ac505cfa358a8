using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>The geometry of cells that are boxes, as in an octree or a k-d tree.</summary>
/// <param name="place">The columns that give each row its place.</param>
/// <param name="boxOf">Gives a cell's box, whose outer sides are infinite.</param>
internal sealed class BoxGeometry(PointColumns place, Func<string, Box> boxOf) : ICellGeometry
{
    public PointColumns Place => place;

    public ExtentBuilder NewExtent() => new(place, isRadial: false);

    public bool Encloses(string cell, Points points) => boxOf(cell).Encloses(points.Bounds());

    public Box? Corners(string cell, Extent rows)
    {
        if (rows.Centres.IsEmpty)
        {
            return null;
        }

        var box = boxOf(cell);
        var closed = box.Copy();
        for (var axis = 0; axis < place.Axes; axis++)
        {
            if (!double.IsFinite(box.Low[axis]))
            {
                closed.Low[axis] = Math.Min(rows.Centres.Low[axis], box.High[axis]);
            }

            if (!double.IsFinite(box.High[axis]))
            {
                closed.High[axis] = Math.Max(rows.Centres.High[axis], box.Low[axis]);
            }
        }

        return closed;
    }

    /// <summary>The cell's range on each axis on which it is bounded, in words.</summary>
    public string Describe(string cell)
    {
        var box = boxOf(cell);
        var ranges = Enumerable.Range(0, place.Axes).Select(RangeOn).OfType<string>();
        return string.Join(", ", ranges.DefaultIfEmpty(RangeText.Everywhere));

        string? RangeOn(int axis) =>
            RangeText.Of(place.AxisName(axis), box.Low[axis], box.High[axis], value => place.Spell(axis, value));
    }
}
