using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Routes rows by their centres.</summary>
internal sealed class PointRouter(PointColumns place, IReadOnlyList<string> cells, ICellFinder finder)
    : CellRouter(cells)
{
    public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
    {
        using var points = place.ReadChecked(keys, firstRow);
        finder.Find(points, slots);
        if (slots.Contains(Cells.Count))
        {
            throw new TableDamagedException(
                "A data file holds a point that lies outside its cell. Run verify to find the file."
            );
        }
    }
}
