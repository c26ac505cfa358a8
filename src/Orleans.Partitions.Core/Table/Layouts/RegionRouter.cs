using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>Finds each row's region. Many threads may use one at once.</summary>
internal sealed class RegionRouter(CellRouter cells, Func<string, Region> regionOf)
{
    private readonly SlotMap<Region> _regions = new(cells, regionOf);

    /// <param name="keys">The scheme's columns, which may be dictionaries.</param>
    /// <param name="rows">The number of rows.</param>
    /// <param name="firstRow">The number of the first row in its write, from 0.</param>
    /// <param name="slots">Receives each row's slot, which is the position of its region in the result.</param>
    /// <returns>
    /// The regions by slot. A slot keeps its region, and the same list is returned until implicit cells are added.
    /// </returns>
    /// <exception cref="InvalidInputException">A key has no region.</exception>
    public IReadOnlyList<Region> Route(IReadOnlyList<IArrowArray> keys, int rows, long firstRow, Span<int> slots)
    {
        cells.Route(keys, firstRow, slots[..rows]);
        return _regions.Current();
    }
}
