using System.IO.Hashing;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// As <see cref="ByLayout"/> for the value scheme, whose cells are encoded keys in hex. Its router will not do, because
/// the other table of a join may have more keys, and longer ones, than a table may have partitions.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.by-value")]
internal sealed record ByValue(int[] Keys, CellBuckets Cells) : Dealing
{
    public override int Buckets => Cells.Count;

    public override BatchPartitioner Start(ITaskContext context)
    {
        var listed = new KeyTable();
        var bucketOfKey = new int[Cells.Listed.Count];
        foreach (var (cell, bucket) in Cells.Listed)
        {
            bucketOfKey[listed.GetOrAdd(Convert.FromHexString(cell))] = bucket;
        }

        return (batch, buckets) =>
        {
            using var keys = KeyEncoder.Encode(batch.Pick(Keys));
            for (var row = 0; row < buckets.Length; row++)
            {
                buckets[row] = listed.Find(keys[row]) is >= 0 and var id
                    ? bucketOfKey[id]
                    : Cells.FirstSpare + (int)(XxHash32.HashToUInt32(keys[row]) % Cells.Spares);
            }
        };
    }
}
