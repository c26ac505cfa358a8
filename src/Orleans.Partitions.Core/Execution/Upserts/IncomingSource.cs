namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>What some of an upsert's input is for.</summary>
/// <param name="Upsert">Which of the upserts that share a commit it belongs to, in their serial order.</param>
/// <param name="Kind">Whether it has rows to add or keys to delete.</param>
internal readonly record struct IncomingSource(int Upsert, IncomingKind Kind);
