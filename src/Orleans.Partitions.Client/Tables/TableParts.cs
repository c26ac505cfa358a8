using Orleans.Partitions.Core.Partitioning.Time;

namespace Orleans.Partitions.Client.Tables;

/// <summary>One version of a table, to be read whole or part by part.</summary>
/// <param name="Whole">Every row.</param>
/// <param name="Parts">
/// The same rows: each partition that has any, under its index, and then those that are pending.
/// </param>
/// <param name="PendingRows">How many rows are pending.</param>
/// <param name="Zone">The zone of the table's time buckets, if it has any.</param>
internal sealed record TableParts(
    RowSource Whole,
    IEnumerable<(int Number, RowSource Rows)> Parts,
    long PendingRows,
    ZoneRules? Zone
);
