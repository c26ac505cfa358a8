using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>Groups rows in bounded memory. It disposes of its input's batches.</summary>
internal sealed class HashAggregate(Aggregation aggregation, long memoryBytes, ISpillSpace spill)
{
    private const int SpillBuckets = 32;

    // Each round of spilling divides the keys among the buckets. Keys that still do not fit after this many rounds have
    // equal hashes, and are kept in memory whatever they take.
    private const int MostRounds = 5;

    /// <summary>
    /// The partial results of the rows. It never spills: when memory fills up it returns the groups so far and starts
    /// again, so a group may come several times.
    /// </summary>
    public IAsyncEnumerable<RecordBatch> PartialAsync(
        IAsyncEnumerable<RecordBatch> rows,
        CancellationToken cancellationToken
    ) => AccumulateAsync(rows, merging: false, memoryBytes, onFull: null, cancellationToken);

    /// <summary>The final results, from rows or, when <paramref name="merging"/>, from partial results.</summary>
    public IAsyncEnumerable<RecordBatch> FinalAsync(
        IAsyncEnumerable<RecordBatch> input,
        bool merging,
        CancellationToken cancellationToken
    ) => MergeGroupsAsync(input, merging, round: 1, cancellationToken).Select(aggregation.Finish);

    /// <summary>
    /// The partial results with each group exactly once. If memory fills up, the groups are spilled into buckets by
    /// key, and each bucket is then merged on its own in the next round.
    /// </summary>
    private async IAsyncEnumerable<RecordBatch> MergeGroupsAsync(
        IAsyncEnumerable<RecordBatch> input,
        bool merging,
        int round,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var store = new BlockStore(spill);
        var byKey = BatchPartitioners.ByHash([.. Enumerable.Range(0, aggregation.Keys.Count)], SpillBuckets, round);
        using var spilled = new BucketWriter(aggregation.Partial, SpillBuckets, byKey, store, memoryBytes / 4);
        var spilling = false;
        var memory = round > MostRounds || aggregation.Keys.Count == 0 ? long.MaxValue : memoryBytes;
        var accumulated = AccumulateAsync(input, merging, memory, onFull: () => spilling = true, cancellationToken);
        await foreach (var groups in accumulated.ConfigureAwait(false))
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

        foreach (var bucket in spilled.Finish().OfType<IReadOnlyList<RowBlock>>())
        {
            var partials = store.Read(bucket, aggregation.Partial).ToAsyncEnumerable();
            var merged = MergeGroupsAsync(partials, merging: true, round + 1, cancellationToken);
            await foreach (var groups in merged.ConfigureAwait(false))
            {
                yield return groups;
            }
        }
    }

    /// <summary>Fills a hash table, and returns its groups whenever it is full and at the end.</summary>
    private async IAsyncEnumerable<RecordBatch> AccumulateAsync(
        IAsyncEnumerable<RecordBatch> input,
        bool merging,
        long memory,
        Action? onFull,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var table = new GroupHashTable(aggregation, merging);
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
                    table = new GroupHashTable(aggregation, merging);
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
