using System.Text.Json.Nodes;

namespace Orleans.Partitions.Core.Table;

/// <summary>An immutable Parquet file of a table.</summary>
/// <param name="Path">Its URI, as the log spells it. Ours are relative to the table.</param>
/// <param name="Region">The region that all its rows belong to.</param>
/// <param name="Rows">Its live rows: those that it gives the table, and that a scan returns.</param>
/// <param name="Bytes">Its real length.</param>
internal sealed record DataFile(string Path, Region Region, long Rows, long Bytes)
{
    /// <summary>What tells this live file from any other.</summary>
    public FileId Id => new(Path, Vector);

    /// <summary>Names its dead rows, if it has any. Change it with <see cref="WithVector"/>.</summary>
    public DeletionVector? Vector { get; init; }

    /// <summary>The rows that are stored in the Parquet file but have left the table.</summary>
    public long DeadRows => Vector?.DeadRows ?? 0;

    /// <summary>The rows stored in the Parquet file, which its footer and Delta's <c>numRecords</c> count.</summary>
    public long PhysicalRows => Rows + DeadRows;

    /// <summary>The values of the table's partition columns, as the log spells them, by physical name.</summary>
    public TextMap PartitionValues { get; init; } = TextMap.Empty;

    /// <summary>Under row tracking, the id of its first row, unless that row stores one of its own.</summary>
    public long? BaseRowId { get; init; }

    /// <summary>Under row tracking, the version that last changed those of its rows that store none.</summary>
    public long? DefaultRowCommitVersion { get; init; }

    /// <summary>Its <c>modificationTime</c>, where another writer stated one that is not its commit's time.</summary>
    public long? Modified { get; init; }

    /// <summary>What clustered its rows, if the table once had Delta's clustering.</summary>
    public string? ClusteringProvider { get; init; }

    /// <summary>The tags that this release does not know. They stay with the file.</summary>
    public TextMap OtherTags { get; init; } = TextMap.Empty;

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

    /// <summary>
    /// The same Parquet file under another vector, which must name every row that is dead already. The statistics still
    /// bound the live rows, but no live row need reach a bound any more.
    /// </summary>
    public DataFile WithVector(DeletionVector vector) =>
        this with
        {
            Vector = vector,
            Rows = PhysicalRows - vector.DeadRows,
            Statistics = Statistics is null ? null : WithWideBounds(Statistics),
        };

    /// <summary>Delta's <c>stats</c> JSON, made to say that no live row need reach its bounds.</summary>
    public static string WithWideBounds(string statistics)
    {
        var fields = JsonNode.Parse(statistics)!.AsObject();
        fields["tightBounds"] = false;
        return fields.ToJsonString();
    }
}
