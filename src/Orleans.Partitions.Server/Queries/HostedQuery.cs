using System.Collections.Concurrent;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Server.Queries;

/// <summary>The state of one query on one silo: its running tasks, and the shuffle buckets that they wrote.</summary>
internal sealed class HostedQuery(BlockStore store) : IDisposable
{
    private readonly ConcurrentDictionary<int, Dictionary<int, RowBlock[]>> _bucketsByTask = new();

    public ConcurrentDictionary<int, RunningTask> Tasks { get; } = new();

    public BlockStore Store => store;

    /// <summary>
    /// The timestamp of the last call about this query, from its client or another silo. The query's lease runs from
    /// then.
    /// </summary>
    public long LastContact { get; set; }

    /// <summary>
    /// The error for shuffled rows that are gone. It is not <see cref="AttemptLostException"/>, which would make the
    /// client retry the task that reads them, because that would not bring them back.
    /// </summary>
    public static PartitionsException BucketsLost() =>
        new StoreUnavailableException(
            "A silo that held some of the query's shuffled rows has stopped, so its result would not be complete. "
                + "Run the query again."
        );

    public void Publish(int task, Dictionary<int, RowBlock[]> buckets) => _bucketsByTask[task] = buckets;

    /// <summary>The blocks that these tasks wrote to one bucket.</summary>
    public List<RowBlock> Blocks(int[] tasks, int bucket)
    {
        var blocks = new List<RowBlock>();
        foreach (var task in tasks)
        {
            var buckets = _bucketsByTask.GetValueOrDefault(task) ?? throw BucketsLost();
            blocks.AddRange(buckets.GetValueOrDefault(bucket) ?? []);
        }

        return blocks;
    }

    /// <summary>A page of a bucket's blocks, copied so that it can be sent to another silo.</summary>
    public BucketPage Page(int[] tasks, int bucket, int firstBlock)
    {
        var blocks = Blocks(tasks, bucket);
        var count = firstBlock < blocks.Count ? BlockStore.Fitting(blocks, firstBlock, PageQueue.PageBytes) : 0;
        return new BucketPage(
            [.. blocks.GetRange(firstBlock, count).Select(Copy)],
            IsLast: firstBlock + count == blocks.Count
        );

        PackedRows Copy(RowBlock block)
        {
            using var rows = store.Load(block);
            return new PackedRows(rows.Rows, rows.ToArray());
        }
    }

    public void Dispose()
    {
        foreach (var task in Tasks.Values)
        {
            task.Dispose();
        }

        store.Dispose();
    }
}
