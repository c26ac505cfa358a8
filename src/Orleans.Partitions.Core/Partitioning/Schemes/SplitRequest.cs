namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>What a split must meet.</summary>
/// <param name="Cell">The cell to split.</param>
/// <param name="Keys">The keys of the cell's rows, which can be read many times.</param>
/// <param name="MaxRows">The most rows that a new cell may hold, unless it is indivisible.</param>
/// <param name="CellCount">How many cells the layout, or the outer cell, has before the split.</param>
internal sealed record SplitRequest(string Cell, KeySource Keys, long MaxRows, int CellCount);
