namespace Orleans.Partitions.Cli.Running;

/// <summary>What a verb needs of the embedded silo.</summary>
internal enum Access
{
    /// <summary>The verb reads only the log, or no table at all, so no silo is started ahead of time.</summary>
    Log,

    /// <summary>The verb needs a silo, which is opened read-only.</summary>
    Read,

    /// <summary>The verb needs a silo that may write.</summary>
    Write,

    /// <summary>The verb deletes files and says how many, so no automatic clean-up runs beside it.</summary>
    Delete,
}
