using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Routes a row by its centre, and refuses a row that has no place. All the spatial schemes use it.</summary>
/// <param name="place">The columns that give each row its place.</param>
/// <param name="createFinder">Prepares the search among some cells.</param>
/// <param name="encloses">Tells whether a cell holds all of some points.</param>
internal sealed class PointRouting(
    PointColumns place,
    Func<IReadOnlyList<string>, ICellFinder> createFinder,
    Func<string, Points, bool> encloses
) : CellRouting
{
    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => new PointRouter(place, cells, createFinder(cells));

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => place.ReadChecked(keys, firstRow).Dispose();

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        using var points = place.Read(keys);
        return points.FindUnplaced() is null && encloses(cell, points);
    }

    private sealed class PointRouter(PointColumns place, IReadOnlyList<string> cells, ICellFinder finder)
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
}
