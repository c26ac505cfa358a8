namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <param name="Cell">The cell.</param>
/// <param name="Rows">The rows it will get, if they were counted. Small cells are then merged before any is written.</param>
/// <param name="IsIndivisible">It has too many rows, and no split can divide them.</param>
internal readonly record struct PlannedCell(string Cell, long? Rows = null, bool IsIndivisible = false);
