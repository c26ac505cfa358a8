using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>Deals rows into buckets of stored blocks: one side of a shuffle, or an operator's spill. Each bucket keeps its rows' order.</summary>
internal sealed class BucketWriter(Schema schema, int count, BucketOf bucketOf, BlockStore store, long memoryBytes)
    : IDisposable
{
    private const long MostGatheredBytes = 8 << 20;

    // Rows are gathered first, so that many buckets do not mean tiny blocks. One bucket may get them all.
    private readonly long _gatherBytes = Math.Min(Math.Min(memoryBytes / 2, count * (128L << 10)), MostGatheredBytes);
    private readonly HeldRows _held = new(schema);
    private readonly List<Block>?[] _buckets = new List<Block>?[count];

    public long Rows { get; private set; }

    /// <summary>Takes over the batch.</summary>
    public void Add(RecordBatch batch)
    {
        Rows += batch.Length;
        var parts = RowSizes.Split(batch, MostGatheredBytes).ToList();
        foreach (var part in parts)
        {
            _held.Add(Arrays.View(part, 0, part.Length, owner: part == parts[^1] ? batch : null));
            if (_held.Bytes >= _gatherBytes)
            {
                Flush();
            }
        }
    }

    /// <summary>The blocks of each bucket, or null for an empty one.</summary>
    public IReadOnlyList<Block>?[] Finish()
    {
        Flush();
        return _buckets;
    }

    public void Dispose() => _held.Dispose();

    private void Flush()
    {
        using var held = _held;
        using var scatter = new Scatter(held.Batches, [.. held.Batches.Select(Group)], count);
        var packed = scatter.Pack(account: null);
        try
        {
            for (var bucket = 0; bucket < count; bucket++)
            {
                if (packed[bucket] is { } rows)
                {
                    (_buckets[bucket] ??= []).Add(store.Add(rows));
                }
            }
        }
        finally
        {
            System.Array.ForEach(packed, rows => rows?.Dispose());
        }
    }

    private Grouping Group(RecordBatch batch)
    {
        using var scratch = new Arena();
        var buckets = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        bucketOf(batch, buckets);
        return Grouping.BySlot(buckets, count);
    }
}
