namespace Orleans.Partitions.Formats.Options;

/// <summary>The names and extensions of the formats.</summary>
internal static class FileFormats
{
    public const string Names = "parquet, arrow, csv, tsv, jsonl, json or text";

    /// <summary>The format that a flag's value or an extension without its dot stands for, or null.</summary>
    public static FileFormat? Parse(string name) =>
        name.ToLowerInvariant() switch
        {
            "parquet" or "parq" or "pq" => FileFormat.Parquet,
            "arrow" or "arrows" or "feather" or "ipc" => FileFormat.Arrow,
            "csv" or "psv" => FileFormat.Csv,
            "tsv" or "tab" => FileFormat.Tsv,
            "jsonl" or "ndjson" => FileFormat.JsonLines,
            "json" => FileFormat.Json,
            "text" or "txt" => FileFormat.Text,
            _ => null,
        };

    /// <summary>What a name such as <c>rows.csv.gz</c> says of its file.</summary>
    public static (FileFormat? Format, FileCompression Compression) OfPath(string path)
    {
        var compression = Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".gz" or ".gzip" => FileCompression.Gzip,
            ".zst" or ".zstd" => FileCompression.Zstd,
            _ => FileCompression.None,
        };
        var inner = compression == FileCompression.None ? path : Path.GetFileNameWithoutExtension(path);
        return (Parse(Path.GetExtension(inner).TrimStart('.')), compression);
    }

    public static string Extension(this FileFormat format) =>
        format switch
        {
            FileFormat.Parquet => "parquet",
            FileFormat.Arrow => "arrow",
            FileFormat.Csv => "csv",
            FileFormat.Tsv => "tsv",
            FileFormat.JsonLines => "jsonl",
            FileFormat.Json => "json",
            _ => "txt",
        };
}
