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
);
