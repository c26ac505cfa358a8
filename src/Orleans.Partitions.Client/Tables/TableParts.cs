namespace Orleans.Partitions.Client.Tables;

/// <summary>One version of a table, to be read whole or part by part.</summary>
/// <param name="Whole">Every row.</param>
/// <param name="Parts">
/// The same rows: each partition that has any, under its index, and then those that are pending.
/// </param>
/// <param name="PendingRows">How many rows are pending.</param>
internal sealed record TableParts(RowSource Whole, IEnumerable<(int Number, RowSource Rows)> Parts, long PendingRows);
