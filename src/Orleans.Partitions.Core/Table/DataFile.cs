namespace Orleans.Partitions.Core.Table;

/// <summary>An immutable Parquet file of a table.</summary>
/// <param name="Path">Where it lies, relative to the table, as spelt in the log.</param>
/// <param name="Region">The region that all its rows belong to.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Bytes">Its real length.</param>
internal sealed record DataFile(string Path, Region Region, long Rows, long Bytes)
{
    /// <summary>Sorts files by when their rows arrived, compared ordinally. Ties go by path.</summary>
    public string Order { get; init; } = "";

    /// <summary>A hash of its bytes. Files of other Delta writers have none.</summary>
    public string? Hash { get; init; }

    /// <summary>A hash of its Parquet footer, which page checksums do not cover, for readers that skip most of the file.</summary>
    public string? FooterHash { get; init; }

    /// <summary>Delta's <c>stats</c> JSON.</summary>
    public string? Statistics { get; init; }

    /// <summary>How far its rows reach in space, under a spatial scheme.</summary>
    public string? Extent { get; init; }

    /// <summary>When it was committed, in milliseconds since 1970.</summary>
    public long Added { get; init; }

    /// <summary>Whether another Delta writer made it.</summary>
    public bool IsForeign => Hash is null;
}
