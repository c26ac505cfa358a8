namespace Orleans.Partitions.Formats.Parquet;

/// <summary>Receives the bytes of a file in order. They are valid only during the call.</summary>
internal delegate void ByteSink(ReadOnlySpan<byte> bytes);
