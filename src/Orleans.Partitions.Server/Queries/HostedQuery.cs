using System.Collections.Concurrent;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Server.Queries;

/// <summary>What one query has on one silo: its tasks, and the buckets that they have filled.</summary>
internal sealed class HostedQuery(BlockStore store) : IDisposable
{
    private readonly ConcurrentDictionary<int, Dictionary<int, Block[]>> _bucketsByTask = new();

    public ConcurrentDictionary<int, RunningTask> Tasks { get; } = new();

    public BlockStore Store => store;

    /// <summary>When its client or another silo last asked for it.</summary>
    public long Heard { get; set; }

    /// <summary>Running the task that wanted them again would not bring them back, so this is not <see cref="AttemptLostException"/>.</summary>
    public static PartitionsException BucketsLost() =>
        new StoreUnavailableException(
            "A silo that held some of the query's shuffled rows has stopped, so its result would not be complete. Run the query again."
        );

    public void Publish(int task, Dictionary<int, Block[]> buckets) => _bucketsByTask[task] = buckets;

    public List<Block> Blocks(int[] tasks, int bucket) =>
        [
            .. tasks.SelectMany(task =>
                (_bucketsByTask.GetValueOrDefault(task) ?? throw BucketsLost()).GetValueOrDefault(bucket) ?? []
            ),
        ];

    /// <summary>Copies of some of a bucket's blocks, for another silo.</summary>
    public BucketPage Page(int[] tasks, int bucket, int firstBlock)
    {
        var blocks = Blocks(tasks, bucket);
        var count = firstBlock < blocks.Count ? BlockStore.Fitting(blocks, firstBlock, PageQueue.PageBytes) : 0;
        return new BucketPage(
            [.. blocks.GetRange(firstBlock, count).Select(Copy)],
            IsLast: firstBlock + count == blocks.Count
        );

        PackedRows Copy(Block block)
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
