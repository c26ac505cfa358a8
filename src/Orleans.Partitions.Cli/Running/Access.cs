namespace Orleans.Partitions.Cli.Running;

/// <summary>What a verb needs of the embedded silo.</summary>
internal enum Access
{
    /// <summary>Only the log, or no table at all, so no silo is started ahead of time.</summary>
    Log,

    /// <summary>A silo that writes nothing.</summary>
    Read,

    /// <summary>A silo that may write.</summary>
    Write,
}
