using Apache.Arrow;
using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Schemes.Spatial;

/// <summary>Finds the cells of points. Many threads may use one at once.</summary>
internal interface ICellFinder
{
    /// <summary>Gives each point its cell's place in the finder's list, or the list's length if no cell there holds it.</summary>
    void Find(Points points, Span<int> cells);
}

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
