namespace Orleans.Partitions;

/// <summary>What a change of a table's rows did.</summary>
[GenerateSerializer, Immutable, Alias("partitions.change-summary")]
public sealed class ChangeSummary
{
    internal ChangeSummary() { }

    /// <summary>A version of the table in which the change has taken effect.</summary>
    [Id(0)]
    public long Version { get; internal init; }

    /// <summary>The rows that it added: 0 for a repeat.</summary>
    [Id(1)]
    public long AddedRows { get; internal init; }

    /// <summary>The rows that it removed: 0 for a repeat.</summary>
    [Id(2)]
    public long RemovedRows { get; internal init; }

    /// <summary>The version to restore to undo it, until a vacuum. It is null if no row was removed.</summary>
    [Id(3)]
    public long? VersionWithRemovedRows { get; internal init; }

    /// <summary>Whether the writer had already reached this sequence number.</summary>
    [Id(4)]
    public bool WasRepeat { get; internal init; }

    /// <summary>The summary of the commit that made this version.</summary>
    internal static ChangeSummary OfCommit(long version, long addedRows, long removedRows) =>
        new()
        {
            Version = version,
            AddedRows = addedRows,
            RemovedRows = removedRows,
            VersionWithRemovedRows = removedRows > 0 ? version - 1 : null,
        };

    internal AppendResult ToAppendResult() =>
        new(Version, AddedRows, WasRepeat)
        {
            RemovedRows = RemovedRows,
            VersionWithRemovedRows = VersionWithRemovedRows,
        };
}
