namespace Orleans.Partitions;

/// <summary>How rows are laid out in a file.</summary>
public enum FileFormat
{
    /// <summary>Apache Parquet.</summary>
    Parquet,

    /// <summary>Arrow IPC, as a file or as a stream.</summary>
    Arrow,

    /// <summary>Separated values. On reading, the separator is detected.</summary>
    Csv,

    /// <summary>Values separated by tabs.</summary>
    Tsv,

    /// <summary>One JSON object a line.</summary>
    JsonLines,

    /// <summary>A JSON array of objects.</summary>
    Json,

    /// <summary>Plain text: each line is a row with one string column.</summary>
    Text,
}
