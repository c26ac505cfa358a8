namespace Orleans.Partitions.Core.Table;

/// <summary>An immutable Parquet file of a table.</summary>
/// <param name="Path">Its URI, as the log spells it. Ours are relative to the table.</param>
/// <param name="Region">The region that all its rows belong to.</param>
/// <param name="Rows">Its live rows: those that it gives the table, and that a scan returns.</param>
/// <param name="Bytes">Its real length.</param>
internal sealed record DataFile(string Path, Region Region, long Rows, long Bytes)
{
    /// <summary>What tells this live file from any other.</summary>
    public FileId Id => new(Path);

    /// <summary>
    /// The rows stored in the Parquet file, which its footer and Delta's <c>numRecords</c> count. In every table that
    /// this release reads, all of them are live.
    /// </summary>
    public long PhysicalRows => Rows;

    /// <summary>Sorts files by when their rows arrived, compared ordinally. Ties go by path.</summary>
    public string Order { get; init; } = "";

    /// <summary>A hash of its bytes. Files of other Delta writers have none.</summary>
    public string? Hash { get; init; }

    /// <summary>
    /// A hash of its Parquet footer, which page checksums do not cover. A reader that skips most of the file checks
    /// this in place of <see cref="Hash"/>.
    /// </summary>
    public string? FooterHash { get; init; }

    /// <summary>Delta's <c>stats</c> JSON. Read it through <see cref="FileStatistics"/>.</summary>
    public string? Statistics { get; init; }

    /// <summary>How far its rows reach in space, under a spatial scheme.</summary>
    public string? Extent { get; init; }

    /// <summary>The order of its rows, if they were sorted. Read it through <see cref="SortOrder"/>.</summary>
    public string? SortedBy { get; init; }

    /// <summary>When it was committed, in milliseconds since 1970.</summary>
    public long Added { get; init; }

    /// <summary>Whether another Delta writer made it.</summary>
    public bool IsForeign => Hash is null;

    /// <summary>
    /// Why this release cannot read the file, or null if it can. A version in which such a file is live is refused
    /// whole, so only the log ever sees one.
    /// </summary>
    public string? Refusal { get; init; }
}
