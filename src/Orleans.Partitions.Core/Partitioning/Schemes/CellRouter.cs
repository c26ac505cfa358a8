using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Finds each row's cell, a column at a time. Many threads may use one at once.</summary>
internal abstract class CellRouter(IReadOnlyList<string> cells)
{
    /// <summary>The cells by slot. Implicit cells are added as their keys are met, and a slot never changes.</summary>
    public virtual IReadOnlyList<string> Cells => cells;

    /// <param name="keys">The scheme's columns, which may be dictionaries.</param>
    /// <param name="firstRow">The number of the first row in its write, from 0.</param>
    /// <param name="slots">
    /// Receives each row's slot, which is the position of its cell in <see cref="Cells"/>. It has exactly one item for
    /// each row.
    /// </param>
    /// <exception cref="InvalidInputException">A key has no cell.</exception>
    public abstract void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots);
}
