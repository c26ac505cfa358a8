using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>A run of packed rows in a <see cref="BlockStore"/>: in memory, or else at an offset in its file.</summary>
internal readonly record struct RowBlock(int Rows, int Length, PackedRows? InMemory, long Offset);
