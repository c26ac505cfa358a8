namespace Orleans.Partitions.Formats.Parquet;

/// <summary>How a primitive column is stored, at any depth.</summary>
/// <param name="Index">Its number in the file.</param>
/// <param name="IsInt96">Whether it holds timestamps in the old 96-bit form.</param>
/// <param name="IsText">Whether it holds strings or binary values of varying length.</param>
/// <param name="IsRepeated">Whether it is inside a list or a map, so that a row has any number of its values.</param>
/// <param name="ValueBytes">About how much memory one value takes, without the bytes of its text.</param>
internal readonly record struct ParquetLeaf(int Index, bool IsInt96, bool IsText, bool IsRepeated, int ValueBytes);
