namespace Orleans.Partitions.Storage.Log.Features;

/// <summary>
/// What may be done to a table. A feature that allows one use allows those before it too. <see cref="TableRules"/> may
/// bar new rows alone, so a change that adds rows must ask for <see cref="Append"/> as well.
/// </summary>
internal enum TableUse
{
    None,

    Read,

    /// <summary>Whatever leaves the rows as they are: rewrites, settings, checkpoints and clean-up.</summary>
    Compact,

    /// <summary>Adding rows.</summary>
    Append,

    /// <summary>Taking rows out: a delete, replace, upsert, overwrite, expiry or restore.</summary>
    Change,
}
