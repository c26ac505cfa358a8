namespace Orleans.Partitions.Core.Maintenance.Habits;

/// <summary>
/// A commit of another writer that read the table first: a delete, an update, a merge, an overwrite or a compaction.
/// It would have failed if a rewrite of ours had landed, in a partition that it read, while it ran.
/// </summary>
/// <param name="Time">When it was committed, in milliseconds since 1970.</param>
/// <param name="Operation">Its name in the log.</param>
/// <param name="Duration">For how many milliseconds it ran, if its writer said.</param>
internal sealed record WriterChange(long Time, string Operation, long? Duration);
