using System.Buffers;
using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>
/// Routes through two levels. An outer cell gets a run of slots, one for each of its inner cells, when its first row is
/// met. So a write costs nothing for the outer cells that it does not touch.
/// </summary>
/// <remarks>
/// Outer cells with the same inner cells share an inner router. A batch that needs only one is routed without a copy
/// of its keys, however many outer cells it spans.
/// </remarks>
internal sealed class NestedRouter : CellRouter
{
    private readonly Nesting _nesting;
    private readonly ImmutableSortedSet<string> _listed;
    private readonly WritePosition _position;
    private readonly Partitioners _partitioners;
    private readonly CellRouter _outer;

    private readonly Lock _gate = new();
    private readonly Dictionary<string, InnerRouter> _routerByCells = [];
    private readonly Dictionary<int, OuterCell> _outerBySlot = [];
    private volatile ImmutableList<string> _cells = [];

    public NestedRouter(
        Nesting nesting,
        ImmutableSortedSet<string> listed,
        WritePosition position,
        Partitioners partitioners
    )
        : base([])
    {
        _nesting = nesting;
        _listed = listed;
        _position = position;
        _partitioners = partitioners;
        _outer = nesting.Outer.Routing.CreateRouter([], position, partitioners);

        // A custom partitioner that is missing or has changed must be refused now, as under one level.
        nesting.Inner.Routing.CreateRouter([.. nesting.Cells.InnerCellsOf("", [])], position, partitioners);
    }

    public override IReadOnlyList<string> Cells => _cells;

    public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
    {
        if (slots.IsEmpty)
        {
            return;
        }

        var buffer = ArrayPool<int>.Shared.Rent(slots.Length);
        var outerSlots = buffer.AsSpan(0, slots.Length);
        _outer.Route(_nesting.OuterKeys(keys), firstRow, outerSlots);
        var (outerCells, routers) = OuterCellsOf(outerSlots, firstRow);

        var innerKeys = _nesting.InnerKeys(keys);
        if (routers is [var only])
        {
            only.Route(innerKeys, firstRow, slots);
        }
        else
        {
            for (var row = 0; row < slots.Length; row++)
            {
                slots[row] = outerCells[outerSlots[row]].Router;
            }

            RouteInGroups(routers, innerKeys, firstRow, slots);
        }

        for (var row = 0; row < slots.Length; row++)
        {
            slots[row] += outerCells[outerSlots[row]].FirstSlot;
        }

        ArrayPool<int>.Shared.Return(buffer);
    }

    /// <summary>Replaces the number of each row's router with the slot that this router gives the row.</summary>
    private void RouteInGroups(List<InnerRouter> routers, IArrowArray[] keys, long firstRow, Span<int> slots)
    {
        using var groups = SlotGrouping.BySlot(slots, routers.Count);
        using var arena = new Arena();
        var buffer = arena.Rent(sizeof(int) * slots.Length).As<int>();
        try
        {
            foreach (var (number, router) in routers.Index())
            {
                var rows = groups[number];
                var groupKeys = new IArrowArray[keys.Length];
                for (var key = 0; key < keys.Length; key++)
                {
                    groupKeys[key] = Take.Array(keys[key], rows, arena);
                }

                router.Route(groupKeys, firstRow, buffer[..rows.Length]);
                for (var index = 0; index < rows.Length; index++)
                {
                    slots[rows[index]] = buffer[index];
                }
            }
        }
        catch (InvalidInputException)
        {
            // The error counts the rows of one group. This one names the row by its place in the input.
            _nesting.Inner.Routing.Validate(keys, slots.Length, firstRow, _partitioners);
            throw;
        }
    }

    /// <summary>The routers that a batch needs, and by outer slot, which of them an outer cell uses.</summary>
    private ((int Router, int FirstSlot)[] OuterCells, List<InnerRouter> Routers) OuterCellsOf(
        ReadOnlySpan<int> outerSlots,
        long firstRow
    )
    {
        var outerCells = new (int Router, int FirstSlot)[_outer.Cells.Count];
        var isMet = new bool[outerCells.Length];
        var numbers = new Dictionary<InnerRouter, int>();
        var routers = new List<InnerRouter>();
        for (var row = 0; row < outerSlots.Length; row++)
        {
            var slot = outerSlots[row];
            if (isMet[slot])
            {
                continue;
            }

            var cell = OuterCellAt(slot, firstRow + row);
            if (numbers.TryAdd(cell.Router, routers.Count))
            {
                routers.Add(cell.Router);
            }

            outerCells[slot] = (numbers[cell.Router], cell.FirstSlot);
            isMet[slot] = true;
        }

        return (outerCells, routers);
    }

    private OuterCell OuterCellAt(int slot, long row)
    {
        lock (_gate)
        {
            if (_outerBySlot.TryGetValue(slot, out var known))
            {
                return known;
            }

            var outer = _outer.Cells[slot];
            var innerCells = _nesting.Cells.InnerCellsOf(outer, _listed);
            RequireRoom(_cells.Count + innerCells.Count);
            var cell = new OuterCell(RouterFor([.. innerCells], row), _cells.Count);
            _cells = _cells.AddRange(innerCells.Select(inner => NestedCell.Join(outer, inner)));
            return _outerBySlot[slot] = cell;
        }
    }

    private InnerRouter RouterFor(string[] innerCells, long row)
    {
        // Round robin deals each outer cell's rows in turn, so there no two outer cells can share a router.
        if (_nesting.Inner.Columns.Count == 0)
        {
            return new InnerRouter(Create(), dealt: row);
        }

        var key = string.Join('|', innerCells);
        return _routerByCells.TryGetValue(key, out var shared)
            ? shared
            : _routerByCells[key] = new InnerRouter(Create(), dealt: 0);

        CellRouter Create() => _nesting.Inner.Routing.CreateRouter(innerCells, _position, _partitioners);
    }

    private void RequireRoom(int cells)
    {
        if (cells > Limits.Partitions)
        {
            throw new InvalidInputException(
                $"By {_nesting.Outer.Text} and then {_nesting.Inner.Text}, the rows would need more than "
                    + $"{Units.Count(Limits.Partitions, "partition")}, which is the limit. "
                    + "Choose a coarser first level, or fewer partitions within it."
            );
        }
    }

    private sealed record OuterCell(InnerRouter Router, int FirstSlot);

    /// <param name="router">Routes among the inner cells.</param>
    /// <param name="dealt">The position of its first row, if it places rows by position and reads no key.</param>
    private sealed class InnerRouter(CellRouter router, long dealt)
    {
        private long _dealt = dealt;

        public void Route(IArrowArray[] keys, long firstRow, Span<int> slots)
        {
            var position = keys.Length == 0 ? Interlocked.Add(ref _dealt, slots.Length) - slots.Length : firstRow;
            router.Route(keys, position, slots);
        }
    }
}
