namespace Orleans.Partitions.Formats.Parquet;

/// <summary>The size of a row group.</summary>
internal readonly record struct RowGroupSize(long Rows, long Bytes);
