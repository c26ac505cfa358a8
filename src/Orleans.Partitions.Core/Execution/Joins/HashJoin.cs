using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Joins;

/// <summary>Joins two streams in bounded memory, as a Grace hash join. It disposes of their batches.</summary>
/// <remarks>
/// <list type="number">
/// <item>If the build side fits in memory, it becomes a hash table, and the probe side streams past it.</item>
/// <item>If not, both sides are spilled into buckets by key, and each pair of buckets is joined from step 1.</item>
/// <item>
/// A bucket with over half of the build side has a hot key, which spilling again would not divide. Its build side is
/// taken in chunks that fit in memory, and its probe side is read again for each chunk.
/// </item>
/// </list>
/// </remarks>
internal sealed class HashJoin(Schema output, JoinSide build, JoinSide probe, long memoryBytes, ISpillSpace spill)
{
    private const int SpillBuckets = 32;

    public IAsyncEnumerable<RecordBatch> RunAsync(
        IAsyncEnumerable<RecordBatch> buildRows,
        IAsyncEnumerable<RecordBatch> probeRows,
        CancellationToken cancellationToken
    ) => JoinAsync(buildRows, probeRows, round: 1, cancellationToken);

    // The rows are in memory twice while they are concatenated, and the hash table comes on top.
    private bool IsFull(BatchBuffer rows) =>
        (2 * rows.Bytes) + (rows.Rows * JoinHashTable.BytesPerRow) > Math.Min(memoryBytes, int.MaxValue);

    private async IAsyncEnumerable<RecordBatch> JoinAsync(
        IAsyncEnumerable<RecordBatch> buildRows,
        IAsyncEnumerable<RecordBatch> probeRows,
        int round,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var store = new BlockStore(spill);
        using var buffered = new BatchBuffer(build.Schema);
        using var buildSpill = CreateSpill(build, store, round);
        await foreach (var batch in buildRows.ConfigureAwait(false))
        {
            cancellationToken.ThrowIfCancellationRequested();
            buffered.Add(batch);
            if (buildSpill.Rows > 0 || IsFull(buffered))
            {
                buffered.MoveTo(buildSpill.Add);
            }
        }

        var results =
            buildSpill.Rows == 0
                ? JoinInMemoryAsync(buffered, probeRows, probeMatched: null, isLastChunk: true, cancellationToken)
                : JoinByBucketAsync(store, buildSpill, probeRows, round, cancellationToken);
        await foreach (var batch in results.ConfigureAwait(false))
        {
            yield return batch;
        }
    }

    private async IAsyncEnumerable<RecordBatch> JoinByBucketAsync(
        BlockStore store,
        BucketWriter buildSpill,
        IAsyncEnumerable<RecordBatch> probeRows,
        int round,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var buildBuckets = buildSpill.Finish();
        using var probeSpill = CreateSpill(probe, store, round);
        await foreach (var batch in probeRows.ConfigureAwait(false))
        {
            cancellationToken.ThrowIfCancellationRequested();
            probeSpill.Add(batch);
        }

        foreach (var (buildBlocks, probeBlocks) in buildBuckets.Zip(probeSpill.Finish()))
        {
            var buildBucket = store.Read(buildBlocks ?? [], build.Schema);
            var probeBucket = store.Read(probeBlocks ?? [], probe.Schema).ToAsyncEnumerable();
            var isSkewed = buildBlocks?.Sum(block => (long)block.Rows) > buildSpill.Rows / 2;
            var results = isSkewed
                ? JoinInChunksAsync(buildBucket, probeBucket, cancellationToken)
                : JoinAsync(buildBucket.ToAsyncEnumerable(), probeBucket, round + 1, cancellationToken);
            await foreach (var batch in results.ConfigureAwait(false))
            {
                yield return batch;
            }
        }
    }

    /// <summary>Enumerates the probe side once for each chunk, and needs the same batches from it each time.</summary>
    private async IAsyncEnumerable<RecordBatch> JoinInChunksAsync(
        IEnumerable<RecordBatch> buildRows,
        IAsyncEnumerable<RecordBatch> probeRows,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var chunk = new BatchBuffer(build.Schema);
        using var batches = buildRows.GetEnumerator();

        // An outer join knows that a probe row has no match only after the last chunk, so it keeps a flag for each.
        var probeMatched = probe.KeepsUnmatched ? new List<bool[]>() : null;
        var hasMore = batches.MoveNext();
        while (hasMore)
        {
            do
            {
                chunk.Add(batches.Current);
                hasMore = batches.MoveNext();
            } while (hasMore && !IsFull(chunk));

            var results = JoinInMemoryAsync(chunk, probeRows, probeMatched, isLastChunk: !hasMore, cancellationToken);
            await foreach (var batch in results.ConfigureAwait(false))
            {
                yield return batch;
            }
        }
    }

    private async IAsyncEnumerable<RecordBatch> JoinInMemoryAsync(
        BatchBuffer buildRows,
        IAsyncEnumerable<RecordBatch> probeRows,
        List<bool[]>? probeMatched,
        bool isLastChunk,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        if (buildRows.Rows == 0 && !probe.KeepsUnmatched)
        {
            yield break;
        }

        var keepUnmatched = isLastChunk && probe.KeepsUnmatched;
        using var table = new JoinHashTable(output, build, probe, buildRows.TakeAll());
        await foreach (var (number, batch) in probeRows.Index().ConfigureAwait(false))
        {
            if (probeMatched?.Count == number)
            {
                probeMatched.Add(new bool[batch.Length]);
            }

            cancellationToken.ThrowIfCancellationRequested();
            foreach (var pairs in table.Probe(batch, probeMatched?[number], keepUnmatched))
            {
                yield return pairs;
            }
        }

        foreach (var unmatched in table.UnmatchedBuildRows())
        {
            yield return unmatched;
        }
    }

    private BucketWriter CreateSpill(JoinSide side, BlockStore store, int round)
    {
        var byKey = BatchPartitioners.ByHash(side.Keys, SpillBuckets, round);
        return new BucketWriter(side.Schema, SpillBuckets, byKey, store, memoryBytes / 2);
    }
}
