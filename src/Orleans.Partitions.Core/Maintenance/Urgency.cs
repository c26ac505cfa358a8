namespace Orleans.Partitions.Core.Maintenance;

internal enum Urgency
{
    /// <summary>No one waits, so work is put off until it is worth its cost.</summary>
    Background,

    /// <summary>A load waits for pending rows to drain and for whatever is above the maximum to split.</summary>
    Placement,

    /// <summary>Everything is due.</summary>
    Settle,
}
