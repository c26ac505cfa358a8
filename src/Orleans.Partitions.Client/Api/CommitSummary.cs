namespace Orleans.Partitions;

/// <summary>One commit of a table's log.</summary>
/// <param name="Version">The version it made.</param>
/// <param name="Time">When it was committed.</param>
/// <param name="Operation">
/// Such as <c>CREATE</c>, <c>APPEND</c>, <c>OVERWRITE</c>, <c>DRAIN</c>, <c>SPLIT</c>, <c>MERGE</c> or <c>COMPACT</c>.
/// </param>
/// <param name="Rows">The rows in the files it added.</param>
/// <param name="Bytes">The bytes of the files it added.</param>
/// <param name="FilesAdded">The files it added.</param>
/// <param name="FilesRemoved">The files it removed.</param>
[GenerateSerializer, Immutable, Alias("partitions.commit-summary")]
public sealed record CommitSummary(
    long Version,
    DateTimeOffset Time,
    string Operation,
    long Rows,
    long Bytes,
    int FilesAdded,
    int FilesRemoved
)
{
    [Id(0)]
    private readonly Dictionary<string, long>? _writers;

    /// <summary>The named writers whose appends or changes it holds, each with its sequence number.</summary>
    public IReadOnlyDictionary<string, long> Writers
    {
        get => _writers ?? [];
        init => _writers = value.Count == 0 ? null : value.ToDictionary();
    }

    /// <summary>
    /// The rows that came into the table, without those that only moved to another file. An updated row counts as added
    /// and as removed. Null if the commit does not tell.
    /// </summary>
    [Id(1)]
    public long? AddedRows { get; init; }

    /// <summary>The rows that left the table. Null if the commit does not tell.</summary>
    [Id(2)]
    public long? RemovedRows { get; init; }

    /// <summary>The condition that chose the rows that it changed, as its engine spelt it.</summary>
    [Id(3)]
    public string? Filter { get; init; }

    /// <summary>The version that a restore went back to.</summary>
    [Id(4)]
    public long? RestoredVersion { get; init; }

    /// <summary>The engine that made the commit, if it is another one and names itself.</summary>
    [Id(5)]
    public string? Engine { get; init; }
}
