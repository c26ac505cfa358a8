namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Who waits for maintenance, which decides how much of it is due.</summary>
internal enum Urgency
{
    /// <summary>No one waits, so work is put off until it is worth its cost.</summary>
    Background,

    /// <summary>
    /// A load waits for pending rows to drain, for whatever is above the maximum to split, and for crowded partitions
    /// to be compacted as far as the budget allows.
    /// </summary>
    Placement,

    /// <summary>Someone waits for the table to be settled, so everything is due.</summary>
    Settle,
}
