namespace Orleans.Partitions.Formats.Parquet;

/// <summary>What a footer says about the size of one leaf's values in one row group.</summary>
/// <param name="Values">The number of values, nulls included.</param>
/// <param name="Bytes">The size of the pages once they are decompressed, but still encoded.</param>
/// <param name="HasDictionary">Whether some values are references to a dictionary.</param>
/// <param name="SharesPrefixes">Whether some values are stored as what they add to the value before them.</param>
internal readonly record struct ColumnChunkSize(long Values, long Bytes, bool HasDictionary, bool SharesPrefixes);
