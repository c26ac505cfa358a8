namespace Orleans.Partitions;

/// <summary>The files whose size is in one range.</summary>
/// <param name="From">The least size in the range.</param>
/// <param name="Before">The least size above it.</param>
/// <param name="Files">How many there are.</param>
/// <param name="Bytes">Their total size.</param>
[GenerateSerializer, Immutable, Alias("partitions.file-size-class")]
internal sealed record FileSizeClass(long From, long Before, int Files, long Bytes);
