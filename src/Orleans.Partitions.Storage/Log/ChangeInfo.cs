namespace Orleans.Partitions.Storage.Log;

/// <summary>What the <c>commitInfo</c> of one of our changes says about it.</summary>
/// <param name="RowsAdded">
/// The rows that came into the table. Those that only moved to another file are not counted.
/// </param>
/// <param name="RowsRemoved">The rows that left the table.</param>
internal sealed record ChangeInfo(long RowsAdded, long RowsRemoved)
{
    /// <summary>The name of the <c>txn</c> whose number is the version that the last change made.</summary>
    public const string LastChangeMark = "orleans.partitions.ledger/changed";

    /// <summary>The condition that chose the rows, if one did.</summary>
    public string? Filter { get; init; }

    /// <summary>The version whose rows the change was applied to. Rows that were appended after it stay.</summary>
    public long? ReadVersion { get; init; }

    /// <summary>The version that a restore went back to.</summary>
    public long? RestoredVersion { get; init; }
}
