using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Takes rows out of a table, and may add others: the commit of a delete, a replacement, an upsert, a restore, an
/// overwrite or an expiry. It is committed only if each file that it edits is still live, by its identity.
/// </summary>
/// <param name="Operation">Its name in the log.</param>
[GenerateSerializer, Immutable, Alias("partitions.row-change")]
internal sealed record RowChange(string Operation) : Change
{
    /// <summary>
    /// Who sent it. Several senders may share a change. It is a repeat if all have been committed before, and stale if
    /// only some have.
    /// </summary>
    [Id(0)]
    public WriterSequence[] Writers { get; init; } = [];

    /// <summary>
    /// The version whose rows it was worked out from. It is stale if another such change has been committed since,
    /// which is what puts changes in a serial order. Null if it depends only on the files that it edits.
    /// </summary>
    [Id(1)]
    public long? ReadVersion { get; init; }

    [Id(2)]
    public FileEdit[] Edits { get; init; } = [];

    /// <summary>The rows that it adds, with their schema and layout. The append's own writer is not used.</summary>
    [Id(3)]
    public Append? NewRows { get; init; }

    /// <summary>Files of an earlier version that come back, each as it was.</summary>
    [Id(4)]
    public DataFile[] Restored { get; init; } = [];

    /// <summary>The condition that chose the rows, for the table's history.</summary>
    [Id(5)]
    public string? Filter { get; init; }

    /// <summary>The rule for expiry that chose the files, if one did. The table must still have it.</summary>
    [Id(6)]
    public string? Expire { get; init; }

    /// <summary>The files that list its rows for the table's change data feed, if it needs any.</summary>
    [Id(20)]
    public DataFile[] Feed { get; init; } = [];

    /// <summary>The version that a restore goes back to.</summary>
    [Id(30)]
    public long? RestoredVersion { get; init; }

    /// <summary>The record of input files that a restore brings back, if the table has another now.</summary>
    [Id(31)]
    public InputRecordMove? InputRecord { get; init; }

    public bool IsEmpty() =>
        Edits.Length + Restored.Length + (NewRows?.Files.Length ?? 0) == 0
        && InputRecord is null
        && NewRows?.Inputs is null;
}
