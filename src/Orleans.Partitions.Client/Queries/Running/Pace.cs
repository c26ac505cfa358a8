namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>How a round of tasks is run.</summary>
internal enum Pace
{
    /// <summary>In parallel, with each task's rows after those of the task before.</summary>
    InOrder,

    /// <summary>In parallel, with rows as they come, so that no task waits for its turn.</summary>
    AnyOrder,

    /// <summary>In order, starting with one task and doubling, for a reader that is likely to stop early.</summary>
    Sparing,
}
