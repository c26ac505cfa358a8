using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>The groups of an aggregate that are in memory, each with its partial aggregates.</summary>
/// <param name="aggregation">What is computed.</param>
/// <param name="merging">Whether the batches are partial results, not rows.</param>
internal sealed class GroupHashTable(Aggregation aggregation, bool merging) : IDisposable
{
    private readonly KeyIndex _index = KeyIndex.Create([
        .. aggregation.Keys.Select(key => aggregation.Input.GetFieldByIndex(key).DataType),
    ]);
    private readonly Accumulator[] _accumulators =
    [
        .. aggregation.Partials.Select(partial => partial.CreateAccumulator(aggregation.InputTypeOf(partial), merging)),
    ];

    public long Bytes => _index.Bytes + _accumulators.Sum(accumulator => accumulator.Bytes);

    // Without keys there is always one group, even when there are no rows.
    private int Count => aggregation.Keys.Count == 0 ? 1 : _index.Count;

    public void Add(RecordBatch batch)
    {
        using var scratch = new Arena();
        var groups = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        var keyCount = aggregation.Keys.Count;
        if (keyCount == 0)
        {
            groups.Clear();
        }
        else
        {
            _index.Add(merging ? [.. batch.Arrays.Take(keyCount)] : batch.Pick(aggregation.Keys), groups);
        }

        for (var i = 0; i < _accumulators.Length; i++)
        {
            var partial = aggregation.Partials[i];
            var column = merging ? keyCount + i : partial.Column;
            try
            {
                _accumulators[i].Add(column < 0 ? null : batch.Column(column).Data, groups, Count);
            }
            catch (OverflowException)
            {
                throw aggregation.Overflow(partial.Column, aggregation.Partial.GetFieldByIndex(keyCount + i).DataType);
            }
        }
    }

    /// <summary>The groups, in batches of <see cref="Aggregation.Partial"/>.</summary>
    public IEnumerable<RecordBatch> Results()
    {
        var groupsInBatchBytes = RowSizes.BatchBytes * (long)Count / Math.Max(1, Bytes);
        var step = (int)Math.Clamp(groupsInBatchBytes, 1, RowSizes.BatchRows);
        for (var start = 0; start < Count; start += step)
        {
            var count = Math.Min(step, Count - start);
            var keys = aggregation.Keys.Count == 0 ? [] : _index.Keys(start, count);
            yield return new RecordBatch(
                aggregation.Partial,
                [.. keys, .. _accumulators.Select(accumulator => accumulator.Results(start, count))],
                count
            );
        }
    }

    public void Dispose()
    {
        _index.Dispose();
        System.Array.ForEach(_accumulators, accumulator => accumulator.Dispose());
    }
}
