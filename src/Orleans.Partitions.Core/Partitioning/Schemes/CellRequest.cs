using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// What a scheme's first cells must meet. A scheme that is not divisible ignores <paramref name="MaxRows"/>.
/// </summary>
/// <param name="Keys">
/// The rows to be placed, which can be read many times if <see cref="Planning.LayoutRules.ReadsRows"/> says that
/// planning reads them.
/// </param>
/// <param name="Count">
/// How many cells to start from. Null leaves it to <paramref name="MaxRows"/> or to the scheme's options.
/// </param>
/// <param name="MaxRows">
/// The most rows that a cell may hold unless it is indivisible. Null under a fixed layout.
/// </param>
/// <param name="Partitioners">The registered custom partitioners.</param>
internal sealed record CellRequest(KeySource Keys, int? Count, long? MaxRows, Partitioners Partitioners)
{
    /// <summary>Under a band with no maximum, the rows that each cell should get. Otherwise null.</summary>
    public double? RowsPerCell { get; init; }

    /// <summary>As many cells as can each get <see cref="RowsPerCell"/> of that many rows, if it is set.</summary>
    public int? CountFor(long rows) =>
        RowsPerCell is { } each ? (int)Math.Clamp(rows / each, 1, Limits.Partitions) : null;

    /// <summary>The given count, or else the fewest cells that could hold the rows.</summary>
    public async Task<int> FirstCountAsync(CancellationToken cancellationToken) =>
        Count ?? (MaxRows is { } most ? CellsFor(await Keys.RoughCountAsync(cancellationToken), most) : 1);

    /// <summary>The fewest cells of at most <paramref name="maxRows"/> that hold the rows, and at least one.</summary>
    public static int CellsFor(long rows, long maxRows) => (int)Math.Clamp((rows - 1) / maxRows + 1, 1, int.MaxValue);
}
