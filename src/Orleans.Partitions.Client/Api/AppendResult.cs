namespace Orleans.Partitions;

/// <summary>What an append or a load did.</summary>
/// <param name="Version">
/// A version of the table that holds the rows. It is -1 if a load found no new file, and the table does not exist yet.
/// </param>
/// <param name="Rows">The rows added: 0 for a repeat.</param>
/// <param name="WasRepeat">Whether the writer had already reached this sequence number.</param>
[GenerateSerializer, Immutable, Alias("partitions.append-result")]
public sealed record AppendResult(long Version, long Rows, bool WasRepeat)
{
    /// <summary>The rows that an overwrite, a replacement or an upsert removed.</summary>
    [Id(0)]
    public long RemovedRows { get; init; }

    /// <summary>The version that still has the removed rows, until a vacuum. It is null if none were removed.</summary>
    [Id(1)]
    public long? VersionWithRemovedRows { get; init; }

    /// <summary>The files that a load of <c>InputFiles.OnlyNew</c> took.</summary>
    [Id(10)]
    public int NewFiles { get; init; }

    /// <summary>The files that such a load skipped, because an earlier one had taken them.</summary>
    [Id(11)]
    public int SkippedFiles { get; init; }
}
