namespace Orleans.Partitions;

/// <summary>How Parquet pages are compressed.</summary>
public enum Codec
{
    /// <summary>Quick, and read by every engine.</summary>
    Snappy,

    /// <summary>Smaller and slower.</summary>
    Zstd,

    /// <summary>No compression.</summary>
    None,
}
