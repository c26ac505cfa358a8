using System.Diagnostics.CodeAnalysis;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Converts each of a router's cells once, and keeps the results by slot as the router adds cells.</summary>
internal sealed class SlotMap<T>(CellRouter router, Func<string, T> convert)
{
    private readonly Lock _gate = new();
    private T[] _items = [];

    [SuppressMessage(
        "Performance",
        "CA1859",
        Justification = "It is boxed once, so that callers can compare it by reference."
    )]
    private IReadOnlyList<T> _filled = [];

    /// <summary>
    /// An item for every slot handed out so far. The same list is returned until the router adds a cell.
    /// </summary>
    public IReadOnlyList<T> Current()
    {
        lock (_gate)
        {
            var cells = router.Cells;
            if (cells.Count > _filled.Count)
            {
                if (cells.Count > _items.Length)
                {
                    System.Array.Resize(ref _items, Math.Max(cells.Count, 2 * _items.Length));
                }

                for (var slot = _filled.Count; slot < cells.Count; slot++)
                {
                    _items[slot] = convert(cells[slot]);
                }

                _filled = new ArraySegment<T>(_items, 0, cells.Count);
            }

            return _filled;
        }
    }
}
