using System.Diagnostics.CodeAnalysis;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Keeps something for each slot of a router whose cells may grow.</summary>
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

    /// <summary>An item for every slot handed out so far. It is the same list until the cells grow.</summary>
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
