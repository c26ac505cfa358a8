using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyless;

/// <summary>Routes a row by its position in the write, so any cell may hold any row.</summary>
internal sealed class KeylessRouting(Func<IReadOnlyList<string>, WritePosition, CellRouter> createRouter) : CellRouting
{
    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => createRouter(cells, position);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners) =>
        true;
}
