namespace Orleans.Partitions.Formats.Parquet;

/// <summary>How a primitive column is stored, at any depth.</summary>
/// <param name="Index">Its number in the file.</param>
/// <param name="IsInt96">It holds old-style timestamps.</param>
/// <param name="IsDictionary">It holds strings or binary, mostly as references to a dictionary.</param>
/// <param name="BytesPerRow">About how much a row takes in memory, in the row group where that is most.</param>
internal readonly record struct ParquetLeaf(int Index, bool IsInt96, bool IsDictionary, double BytesPerRow);
