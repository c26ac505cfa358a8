namespace Orleans.Partitions.Core.Maintenance;

/// <summary>How much tidying a table gets in the background.</summary>
internal enum UpkeepMode
{
    /// <summary>As much as the write budget allows.</summary>
    Auto,

    /// <summary>All that is due, whatever it costs.</summary>
    Eager,

    /// <summary>None.</summary>
    Manual,
}
