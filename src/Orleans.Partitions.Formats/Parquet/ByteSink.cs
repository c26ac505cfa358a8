namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Where encoded bytes go.</summary>
internal delegate void ByteSink(ReadOnlySpan<byte> bytes);
