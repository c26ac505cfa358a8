using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>The bucket of each cell of a layout. The cells that it does not list share the spare buckets, which come last.</summary>
[GenerateSerializer, Immutable, Alias("partitions.cell-buckets")]
internal sealed record CellBuckets(Dictionary<string, int> Listed, int FirstSpare, int Spares)
{
    public int Count => FirstSpare + Spares;

    public int this[string cell] =>
        Listed.TryGetValue(cell, out var bucket)
            ? bucket
            : FirstSpare + (int)(XxHash32.HashToUInt32(MemoryMarshal.AsBytes(cell.AsSpan())) % Spares);
}
