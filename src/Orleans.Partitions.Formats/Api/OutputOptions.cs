namespace Orleans.Partitions;

/// <summary>How rows are written to a file or a stream.</summary>
public sealed record OutputOptions
{
    /// <summary>The format. By default a file's extension tells, and a stream takes CSV.</summary>
    public FileFormat? Format { get; init; }

    /// <summary>How Parquet pages are compressed.</summary>
    public Codec Compression { get; init; } = Codec.Snappy;

    /// <summary>Writes CSV and TSV so that a spreadsheet shows text as text and runs no formula.</summary>
    public bool Spreadsheet { get; init; }

    /// <summary>
    /// Writes Parquet with the plain and dictionary encodings only, for readers that lack the delta encoding, such as
    /// Spark before 3.3. Columns of rising numbers then take more room.
    /// </summary>
    public bool PlainEncodings { get; init; }
}
