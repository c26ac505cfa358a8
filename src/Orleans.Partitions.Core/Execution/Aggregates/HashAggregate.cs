using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>Groups rows in bounded memory. It disposes of its input's batches.</summary>
internal sealed class HashAggregate(Aggregation aggregation, long memoryBytes, ISpillSpace spill)
{
    private const int SpillBuckets = 32;

    // Each round divides the keys by the number of buckets. What is still too large after these has equal hashes.
    private const int MostRounds = 5;

    /// <summary>Partial results, in which a group comes again whenever memory has filled up.</summary>
    public IAsyncEnumerable<RecordBatch> ReduceAsync(
        IAsyncEnumerable<RecordBatch> rows,
        CancellationToken cancellationToken
    ) => FoldAsync(rows, merging: false, memoryBytes, onFull: null, cancellationToken);

    /// <summary>The final results, from rows or, when <paramref name="merging"/>, from partial results.</summary>
    public IAsyncEnumerable<RecordBatch> FinishAsync(
        IAsyncEnumerable<RecordBatch> input,
        bool merging,
        CancellationToken cancellationToken
    ) => CompleteAsync(input, merging, round: 1, cancellationToken).Select(aggregation.Finish);

    /// <summary>Each group once. If memory fills up, partial results are spilled by key, and each bucket is merged on its own.</summary>
    private async IAsyncEnumerable<RecordBatch> CompleteAsync(
        IAsyncEnumerable<RecordBatch> input,
        bool merging,
        int round,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var store = new BlockStore(spill);
        var byKey = Bucketings.ByHash([.. Enumerable.Range(0, aggregation.Keys.Count)], SpillBuckets, round);
        using var spilled = new BucketWriter(aggregation.Partial, SpillBuckets, byKey, store, memoryBytes / 4);
        var spilling = false;
        var memory = round > MostRounds || aggregation.Keys.Count == 0 ? long.MaxValue : memoryBytes;
        await foreach (
            var groups in FoldAsync(input, merging, memory, () => spilling = true, cancellationToken)
                .ConfigureAwait(false)
        )
        {
            if (spilling)
            {
                spilled.Add(groups);
            }
            else
            {
                yield return groups;
            }
        }

        foreach (var bucket in spilled.Finish().OfType<IReadOnlyList<Block>>())
        {
            var partials = store.Read(bucket, aggregation.Partial).ToAsyncEnumerable();
            await foreach (
                var groups in CompleteAsync(partials, merging: true, round + 1, cancellationToken).ConfigureAwait(false)
            )
            {
                yield return groups;
            }
        }
    }

    private async IAsyncEnumerable<RecordBatch> FoldAsync(
        IAsyncEnumerable<RecordBatch> input,
        bool merging,
        long memory,
        Action? onFull,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var table = new GroupTable(aggregation, merging);
        try
        {
            await foreach (var batch in input.ConfigureAwait(false))
            {
                using var owned = batch;
                cancellationToken.ThrowIfCancellationRequested();

                // Half is kept free, because the table doubles as it grows.
                if (table.Bytes > memory / 2)
                {
                    onFull?.Invoke();
                    foreach (var groups in table.Results())
                    {
                        yield return groups;
                    }

                    table.Dispose();
                    table = new GroupTable(aggregation, merging);
                }

                table.Add(batch);
            }

            foreach (var groups in table.Results())
            {
                yield return groups;
            }
        }
        finally
        {
            table.Dispose();
        }
    }
}
