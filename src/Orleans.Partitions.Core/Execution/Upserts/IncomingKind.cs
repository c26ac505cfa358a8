namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>What an upsert does with an input row.</summary>
internal enum IncomingKind
{
    /// <summary>It replaces the rows with its key.</summary>
    Rows = 0,

    /// <summary>It deletes the rows with its key, however new they are.</summary>
    Deletes = 1,

    /// <summary>It deletes the rows with its key that are no newer than it.</summary>
    DatedDeletes = 2,
}
