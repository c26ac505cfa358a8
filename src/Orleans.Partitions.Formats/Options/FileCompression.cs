namespace Orleans.Partitions.Formats.Options;

/// <summary>Compression of a whole file, around its format.</summary>
internal enum FileCompression
{
    None,
    Gzip,
    Zstd,
}
