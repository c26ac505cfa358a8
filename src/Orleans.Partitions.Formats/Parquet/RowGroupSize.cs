namespace Orleans.Partitions.Formats.Parquet;

/// <summary>The size of a row group.</summary>
/// <param name="Rows">The number of rows.</param>
/// <param name="Bytes">Its size in the file.</param>
/// <param name="Chunks">The size of each leaf's column chunk. A row group with no rows has none.</param>
internal readonly record struct RowGroupSize(long Rows, long Bytes, ColumnChunkSize[] Chunks);
