using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Orleans.Partitions.Client.Queries.Shuffles;

/// <summary>The bucket of each cell of a layout.</summary>
/// <param name="Listed">The cells that were known when the query was planned, and their buckets.</param>
/// <param name="FirstOverflow">The first of the overflow buckets, which follow those of the listed cells.</param>
/// <param name="OverflowCount">How many overflow buckets there are. All other cells are hashed into them.</param>
[GenerateSerializer, Immutable, Alias("partitions.cell-buckets")]
internal sealed record CellBuckets(Dictionary<string, int> Listed, int FirstOverflow, int OverflowCount)
{
    public int Count => FirstOverflow + OverflowCount;

    public int this[string cell] =>
        Listed.TryGetValue(cell, out var bucket) ? bucket : OverflowBucketOf(MemoryMarshal.AsBytes(cell.AsSpan()));

    public int OverflowBucketOf(ReadOnlySpan<byte> key) =>
        FirstOverflow + (int)(XxHash32.HashToUInt32(key) % OverflowCount);
}
