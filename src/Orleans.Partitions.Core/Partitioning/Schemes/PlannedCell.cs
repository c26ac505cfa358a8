namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>A cell that planning or a split has chosen.</summary>
/// <param name="Cell">The cell's text.</param>
/// <param name="Rows">
/// The rows it will get, if they were counted. Small cells are then merged before any is written.
/// </param>
/// <param name="IsIndivisible">Whether it has too many rows, and no split can divide them.</param>
internal readonly record struct PlannedCell(string Cell, long? Rows = null, bool IsIndivisible = false);
