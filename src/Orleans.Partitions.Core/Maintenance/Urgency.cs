namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Who waits for maintenance, which decides how much of it is due.</summary>
internal enum Urgency
{
    /// <summary>No one waits, so work is put off until it is worth its cost.</summary>
    Background,

    /// <summary>A load waits for pending rows to drain and for whatever is above the maximum to split.</summary>
    Placement,

    /// <summary>Someone waits for the table to be settled, so everything is due.</summary>
    Settle,
}
