using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Shuffles;

/// <summary>
/// Does what <see cref="LayoutPartitioning"/> does, for a scheme with a cell for each key, whose name is the encoded
/// key in hex. That scheme's router cannot be used, because it limits the number and the length of keys, and the other
/// table of a join may exceed those limits.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.by-value")]
internal sealed record ValuePartitioning(int[] Keys, CellBuckets Cells) : ShufflePartitioning
{
    public override int BucketCount => Cells.Count;

    public override BatchPartitioner CreatePartitioner(ITaskContext context)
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
                    : Cells.OverflowBucketOf(keys[row]);
            }
        };
    }
}
