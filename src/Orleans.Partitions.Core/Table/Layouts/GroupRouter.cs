using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>
/// Routes a row to its cell, and from there to the group around that cell. Its <see cref="Cells"/> are the texts of
/// regions, and all the cells of a group share one slot.
/// </summary>
internal sealed class GroupRouter : CellRouter
{
    private readonly CellRouter _cells;
    private readonly GroupFinder _groups;
    private readonly SlotMap<int> _slotByCell;
    private readonly Dictionary<Region, int> _slotByRegion = [];
    private volatile ImmutableList<string> _regions = [];

    public GroupRouter(CellRouter cells, GroupFinder groups)
        : base([])
    {
        _cells = cells;
        _groups = groups;
        _slotByCell = new SlotMap<int>(cells, SlotOf);
    }

    public override IReadOnlyList<string> Cells => _regions;

    public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
    {
        _cells.Route(keys, firstRow, slots);
        var slotByCell = _slotByCell.Current();
        foreach (ref var slot in slots)
        {
            slot = slotByCell[slot];
        }
    }

    // The slot map calls this under its lock.
    private int SlotOf(string cell)
    {
        var region = _groups.RegionOf(cell);
        if (_slotByRegion.TryAdd(region, _regions.Count))
        {
            _regions = _regions.Add(region.ToString());
        }

        return _slotByRegion[region];
    }
}
