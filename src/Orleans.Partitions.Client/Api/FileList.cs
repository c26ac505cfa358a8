namespace Orleans.Partitions;

/// <summary>Live data files of one version of a table.</summary>
/// <param name="Version">The version.</param>
/// <param name="Files">Their absolute paths or URLs: each partition's in order, then those that are pending.</param>
/// <param name="Explanation">Counts the listed files as read, and the others as skipped.</param>
public sealed record FileList(long Version, IReadOnlyList<string> Files, QueryExplanation Explanation)
{
    /// <summary>
    /// The rows that these files still hold though deletion vectors have taken them out of the table. An engine that
    /// is given only the paths returns them. There are none in a settled table.
    /// </summary>
    public long DeletedRows { get; init; }
}
