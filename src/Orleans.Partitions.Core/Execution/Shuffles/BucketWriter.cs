using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>
/// Partitions rows into buckets of stored blocks, for a shuffle or for an operator's spill. Each bucket keeps its rows
/// in their order.
/// </summary>
internal sealed class BucketWriter(
    Schema schema,
    int bucketCount,
    BatchPartitioner partitioner,
    BlockStore store,
    long memoryBytes
) : IDisposable
{
    private const long MostBufferedBytes = 8 << 20;

    // Rows are buffered before they are partitioned, so that many buckets do not mean tiny blocks. The buffer is capped
    // because all of it may go to one bucket, as one block.
    private readonly long _flushBytes = Math.Min(
        Math.Min(memoryBytes / 2, bucketCount * (128L << 10)),
        MostBufferedBytes
    );
    private readonly BatchBuffer _buffered = new(schema);
    private readonly List<RowBlock>?[] _buckets = new List<RowBlock>?[bucketCount];

    public long Rows { get; private set; }

    /// <summary>Adds the rows, and takes ownership of the batch.</summary>
    public void Add(RecordBatch batch)
    {
        Rows += batch.Length;
        var parts = RowSizes.Split(batch, MostBufferedBytes).ToList();
        foreach (var part in parts)
        {
            // The last part owns the batch, which must outlive all the parts.
            _buffered.Add(Arrays.View(part, 0, part.Length, owner: part == parts[^1] ? batch : null));
            if (_buffered.Bytes >= _flushBytes)
            {
                Flush();
            }
        }
    }

    /// <summary>The blocks of each bucket, or null for an empty one.</summary>
    public IReadOnlyList<RowBlock>?[] Finish()
    {
        Flush();
        return _buckets;
    }

    public void Dispose() => _buffered.Dispose();

    private void Flush()
    {
        using var buffered = _buffered;
        using var scatter = new Scatter(buffered.Batches, [.. buffered.Batches.Select(GroupByBucket)], bucketCount);
        var packed = scatter.Pack(account: null);
        try
        {
            for (var bucket = 0; bucket < bucketCount; bucket++)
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

    private SlotGrouping GroupByBucket(RecordBatch batch)
    {
        using var scratch = new Arena();
        var buckets = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        partitioner(batch, buckets);
        return SlotGrouping.BySlot(buckets, bucketCount);
    }
}
