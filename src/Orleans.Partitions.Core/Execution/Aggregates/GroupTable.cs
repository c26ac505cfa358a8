using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>The groups of an aggregate that are in memory, each with its partial values.</summary>
/// <param name="aggregation">What is computed.</param>
/// <param name="merging">Whether the batches are partial results, not rows.</param>
internal sealed class GroupTable(Aggregation aggregation, bool merging) : IDisposable
{
    private readonly KeyIndex _index = KeyIndex.Create([
        .. aggregation.Keys.Select(key => aggregation.Input.GetFieldByIndex(key).DataType),
    ]);
    private readonly Accumulator[] _accumulators =
    [
        .. aggregation.Partials.Select(partial => partial.CreateAccumulator(aggregation.TypeOf(partial), merging)),
    ];

    public long Bytes => _index.Bytes + _accumulators.Sum(accumulator => accumulator.Bytes);

    // Without keys there is one group, even of no rows.
    private int Count => aggregation.Keys.Count == 0 ? 1 : _index.Count;

    public void Add(RecordBatch batch)
    {
        using var scratch = new Arena();
        var groups = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        var keys = aggregation.Keys.Count;
        if (keys == 0)
        {
            groups.Clear();
        }
        else
        {
            _index.Add(merging ? [.. batch.Arrays.Take(keys)] : batch.Pick(aggregation.Keys), groups);
        }

        for (var i = 0; i < _accumulators.Length; i++)
        {
            var partial = aggregation.Partials[i];
            var column = merging ? keys + i : partial.Input;
            try
            {
                _accumulators[i].Add(column < 0 ? null : batch.Column(column).Data, groups, Count);
            }
            catch (OverflowException)
            {
                throw aggregation.Overflow(partial.Input, aggregation.Partial.GetFieldByIndex(keys + i).DataType);
            }
        }
    }

    /// <summary>The groups, in batches of <see cref="Aggregation.Partial"/>.</summary>
    public IEnumerable<RecordBatch> Results()
    {
        var step = (int)Math.Clamp(RowSizes.BatchBytes * (long)Count / Math.Max(1, Bytes), 1, RowSizes.BatchRows);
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
