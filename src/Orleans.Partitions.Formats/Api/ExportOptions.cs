namespace Orleans.Partitions;

/// <summary>
/// How a table is written out in Spark's file layout. By default each partition gives one Parquet file.
/// </summary>
public sealed record ExportOptions
{
    /// <summary>The version of the table to write. By default it is the newest.</summary>
    public long? Version { get; init; }

    /// <summary>Writes the version that the table had at this time, in place of <see cref="Version"/>.</summary>
    public DateTimeOffset? AsOf { get; init; }

    /// <summary>The format of the files.</summary>
    public FileFormat Format { get; init; } = FileFormat.Parquet;

    /// <summary>How Parquet pages are compressed.</summary>
    public Codec Compression { get; init; } = Codec.Snappy;

    /// <summary>Writes CSV and TSV so that a spreadsheet shows text as text and runs no formula.</summary>
    public bool Spreadsheet { get; init; }

    /// <summary>
    /// The columns that become <c>name=value</c> folders, outermost first. They are left out of the files.
    /// <c>hour(COLUMN)</c>, <c>day(COLUMN)</c>, <c>month(COLUMN)</c> and <c>year(COLUMN)</c> make folders such as
    /// <c>COLUMN_day=2024-10-27</c>, and leave the column in the files.
    /// </summary>
    public IReadOnlyList<string> PartitionBy { get; init; } = [];

    /// <summary>
    /// The time zone of folders such as <c>day(placed)</c>. The default is the zone of the table's own time buckets, or
    /// else UTC.
    /// </summary>
    public string? Zone { get; init; }

    /// <summary>Divides each folder's rows among files as Spark's <c>bucketBy</c> does.</summary>
    public Bucketing? BucketBy { get; init; }

    /// <summary>The columns by which each file is sorted. A name may be followed by <c>desc</c>.</summary>
    public IReadOnlyList<string> SortBy { get; init; } = [];

    /// <summary>
    /// The largest size of a file in bytes. Further rows go to further files; only a single row may exceed it.
    /// </summary>
    public long? MaxBytes { get; init; }

    /// <summary>Replaces an earlier export in the folder. A folder that holds anything else is still refused.</summary>
    public bool Overwrite { get; init; }

    /// <summary>About how much memory the export may hold. Beyond that it sorts through temporary files.</summary>
    public long MemoryBytes { get; init; } = 1L << 30;

    /// <summary>
    /// Writes Parquet with the plain and dictionary encodings only, for readers that lack the delta encoding, such as
    /// Spark before 3.3. Columns of rising numbers then take more room.
    /// </summary>
    public bool PlainEncodings { get; init; }
}
