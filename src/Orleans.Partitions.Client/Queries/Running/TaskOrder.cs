namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>How a stage's tasks are started, and in what order their rows are returned.</summary>
internal enum TaskOrder
{
    /// <summary>In parallel, with each task's rows after those of the task before.</summary>
    InOrder,

    /// <summary>In parallel, with rows as they come, so that no task waits for its turn.</summary>
    AnyOrder,

    /// <summary>
    /// In order, with one task at first and one more at a time for each that finishes. This suits a reader that is
    /// likely to stop early.
    /// </summary>
    SlowStart,
}
