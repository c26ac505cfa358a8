using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>
/// An external merge sort: a stable sort of any number of rows in bounded memory. Whenever memory is full, the rows so
/// far are spilled as one of its <see cref="SortedRuns"/>, and at the end the runs are merged.
/// </summary>
internal sealed class Sorter(Schema schema, IReadOnlyList<SortKey> keys, long memoryBytes, ISpillSpace spill)
    : IDisposable
{
    private readonly BatchBuffer _buffered = new(schema);
    private readonly SpilledRunStore _store = new(spill);

    /// <summary>Only this many of the first rows are wanted, so the others can be dropped early.</summary>
    public long Limit { get; init; } = long.MaxValue;

    private SortedRuns Runs => field ??= new SortedRuns(schema, keys, memoryBytes, _store) { Limit = Limit };

    // While it is sorted, a run is in memory three times: as it came, joined, and in order.
    private bool IsFull =>
        (3 * _buffered.Bytes) + (_buffered.Rows * KeySort.BytesPerRow) > Math.Min(memoryBytes, int.MaxValue);

    /// <summary>Copies the rows. The caller still owns the batch.</summary>
    public void Add(RecordBatch batch)
    {
        foreach (var part in RowSizes.Split(batch, Math.Max(4096, memoryBytes / 8)))
        {
            _buffered.Add(Concat.Pooled(schema, [part]));
            if (IsFull)
            {
                Spill();
            }
            else if (_buffered.Rows / 2 > Math.Max(Limit, RowSizes.BatchRows))
            {
                // Far more rows are buffered than are wanted, so keep only the first of them in order.
                SortBatch(_buffered.TakeAll()).ToList().ForEach(_buffered.Add);
            }
        }
    }

    /// <summary>The rows in order, in batches that the caller disposes.</summary>
    public IEnumerable<RecordBatch> Finish()
    {
        if (Runs.IsEmpty)
        {
            return SortBatch(_buffered.TakeAll());
        }

        Spill();
        return Runs.MergeInSmallBatches();
    }

    public void Dispose()
    {
        _buffered.Dispose();
        _store.Dispose();
    }

    private void Spill()
    {
        using var rows = _buffered.TakeAll();
        Runs.Add(rows);
    }

    /// <summary>The first rows of a batch in order, up to the limit. It takes ownership of the batch.</summary>
    private IEnumerable<RecordBatch> SortBatch(RecordBatch rows)
    {
        using var unsorted = rows;
        using var arena = new Arena();
        var order = KeySort.Order(rows, keys, arena);
        var sizes = new RowSizes(rows);
        var wanted = (int)Math.Min(rows.Length, Limit);
        for (int at = 0, count; at < wanted; at += count)
        {
            count = sizes.Fitting(order.As<int>()[at..wanted]);
            yield return Take.Pooled(rows, order.As<int>().Slice(at, count));
        }
    }
}
