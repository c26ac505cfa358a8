using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Joins;

/// <summary>
/// Joins two streams in bounded memory, and disposes of their batches. The built side is held in a table if it fits.
/// If not, both sides are spilled by key and each pair of buckets is joined the same way. A bucket that will not
/// divide, as with one hot key, is taken a memoryful at a time, each against the whole of the other side.
/// </summary>
internal sealed class HashJoin(Schema output, JoinSide built, JoinSide probing, long memoryBytes, ISpillSpace spill)
{
    private const int SpillBuckets = 32;

    public IAsyncEnumerable<RecordBatch> RunAsync(
        IAsyncEnumerable<RecordBatch> builtRows,
        IAsyncEnumerable<RecordBatch> probingRows,
        CancellationToken cancellationToken
    ) => JoinAsync(builtRows, probingRows, round: 1, cancellationToken);

    // The rows are in memory twice while they are put together, and their keys are copied once more.
    private bool IsFull(HeldRows rows) =>
        (2 * rows.Bytes) + (rows.Rows * JoinTable.BytesPerRow) > Math.Min(memoryBytes, int.MaxValue);

    private async IAsyncEnumerable<RecordBatch> JoinAsync(
        IAsyncEnumerable<RecordBatch> builtRows,
        IAsyncEnumerable<RecordBatch> probingRows,
        int round,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var store = new BlockStore(spill);
        using var held = new HeldRows(built.Schema);
        using var spilled = Spill(built, store, round);
        await foreach (var batch in builtRows.ConfigureAwait(false))
        {
            cancellationToken.ThrowIfCancellationRequested();
            held.Add(batch);
            if (spilled.Rows > 0 || IsFull(held))
            {
                held.MoveTo(spilled.Add);
            }
        }

        var results =
            spilled.Rows == 0
                ? InMemoryAsync(held, probingRows, found: null, isLast: true, cancellationToken)
                : ByBucketAsync(store, spilled, probingRows, round, cancellationToken);
        await foreach (var batch in results.ConfigureAwait(false))
        {
            yield return batch;
        }
    }

    private async IAsyncEnumerable<RecordBatch> ByBucketAsync(
        BlockStore store,
        BucketWriter builtSpill,
        IAsyncEnumerable<RecordBatch> probingRows,
        int round,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var builtBuckets = builtSpill.Finish();
        using var probingSpill = Spill(probing, store, round);
        await foreach (var batch in probingRows.ConfigureAwait(false))
        {
            cancellationToken.ThrowIfCancellationRequested();
            probingSpill.Add(batch);
        }

        foreach (var (builtBucket, probingBucket) in builtBuckets.Zip(probingSpill.Finish()))
        {
            var (some, others) = (
                store.Read(builtBucket ?? [], built.Schema),
                store.Read(probingBucket ?? [], probing.Schema).ToAsyncEnumerable()
            );
            var results =
                builtBucket?.Sum(block => (long)block.Rows) > builtSpill.Rows / 2
                    ? InChunksAsync(some, others, cancellationToken)
                    : JoinAsync(some.ToAsyncEnumerable(), others, round + 1, cancellationToken);
            await foreach (var batch in results.ConfigureAwait(false))
            {
                yield return batch;
            }
        }
    }

    private async IAsyncEnumerable<RecordBatch> InChunksAsync(
        IEnumerable<RecordBatch> builtRows,
        IAsyncEnumerable<RecordBatch> replayableRows,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var held = new HeldRows(built.Schema);
        using var batches = builtRows.GetEnumerator();
        var found = probing.KeepsUnmatched ? new List<bool[]>() : null;
        for (var more = batches.MoveNext(); more; )
        {
            do
            {
                held.Add(batches.Current);
            } while ((more = batches.MoveNext()) && !IsFull(held));

            await foreach (
                var batch in InMemoryAsync(held, replayableRows, found, isLast: !more, cancellationToken)
                    .ConfigureAwait(false)
            )
            {
                yield return batch;
            }
        }
    }

    private async IAsyncEnumerable<RecordBatch> InMemoryAsync(
        HeldRows held,
        IAsyncEnumerable<RecordBatch> probingRows,
        List<bool[]>? found,
        bool isLast,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        if (held.Rows == 0 && !probing.KeepsUnmatched)
        {
            yield break;
        }

        using var table = new JoinTable(output, built, probing, held.TakeAll());
        await foreach (var (number, batch) in probingRows.Index().ConfigureAwait(false))
        {
            if (found?.Count == number)
            {
                found.Add(new bool[batch.Length]);
            }

            cancellationToken.ThrowIfCancellationRequested();
            foreach (var pairs in table.Probe(batch, found?[number], keepUnmatched: isLast && probing.KeepsUnmatched))
            {
                yield return pairs;
            }
        }

        foreach (var rest in table.Unmatched())
        {
            yield return rest;
        }
    }

    private BucketWriter Spill(JoinSide side, BlockStore store, int round) =>
        new(side.Schema, SpillBuckets, Bucketings.ByHash(side.Keys, SpillBuckets, round), store, memoryBytes / 2);
}
