using System.Diagnostics.CodeAnalysis;
using Apache.Arrow;

namespace Orleans.Partitions.Schemes;

/// <summary>Finds each row's cell, a column at a time. Many threads may use one at once.</summary>
internal abstract class CellRouter(IReadOnlyList<string> cells)
{
    /// <summary>The cells by slot. Implicit cells are added as their keys are met, and a slot never changes.</summary>
    public virtual IReadOnlyList<string> Cells => cells;

    /// <param name="keys">The scheme's columns, which may be dictionaries.</param>
    /// <param name="firstRow">The number of the first row in its write, from 0.</param>
    /// <param name="slots">Receives each row's place in <see cref="Cells"/>. It is exactly as long as the rows.</param>
    /// <exception cref="InvalidInputException">A key has no cell.</exception>
    public abstract void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots);
}

/// <summary>A write's place in the dealing of rows that have no key.</summary>
/// <param name="Dealt">How many rows were dealt before it.</param>
/// <param name="Rows">About how many it has, if that is known.</param>
internal readonly record struct Turn(long Dealt, long? Rows);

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
