namespace Orleans.Partitions.Formats.Parquet;

/// <summary>What the header of a page says about its size.</summary>
/// <param name="Values">The number of values in a data page, nulls included. It is 0 for a dictionary page.</param>
/// <param name="Bytes">The page's size once it is decompressed.</param>
/// <param name="StoredBytes">Its size in the file.</param>
/// <param name="HoldsWholeValues">Whether each value is written out in full, so that decoding adds little.</param>
internal readonly record struct PageHeader(long Values, long Bytes, long StoredBytes, bool HoldsWholeValues);
