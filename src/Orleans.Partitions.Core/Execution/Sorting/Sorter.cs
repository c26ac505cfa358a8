using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>
/// An external merge sort: a stable sort of any number of rows in bounded memory. Whenever memory is full, the rows so
/// far are sorted and spilled as a run, and at the end the runs are merged.
/// </summary>
internal sealed class Sorter(Schema schema, IReadOnlyList<SortKey> keys, long memoryBytes, ISpillSpace spill)
    : IDisposable
{
    private const int MergeWidth = 32;

    private readonly BatchBuffer _buffered = new(schema);
    private readonly BlockStore _store = new(spill);
    private readonly List<List<RowBlock>> _runs = [];

    /// <summary>Only this many of the first rows are wanted, so the others can be dropped early.</summary>
    public long Limit { get; init; } = long.MaxValue;

    // While it is sorted, a run is in memory twice, and its keys once more.
    private bool IsFull =>
        (3 * _buffered.Bytes) + (_buffered.Rows * KeySort.BytesPerRow) > Math.Min(memoryBytes, int.MaxValue);

    private long BlockBytes => Math.Clamp(memoryBytes / (4 * MergeWidth), 4096, RowSizes.BatchBytes);

    /// <summary>Copies the rows. The caller still owns the batch.</summary>
    public void Add(RecordBatch batch)
    {
        foreach (var part in RowSizes.Split(batch, Math.Max(4096, memoryBytes / 8)))
        {
            _buffered.Add(Concat.Pooled(schema, [part]));
            if (IsFull)
            {
                _runs.Add(SpillRun(SortBatch(_buffered.TakeAll(), BlockBytes)));
            }
            else if (_buffered.Rows / 2 > Math.Max(Limit, RowSizes.BatchRows))
            {
                // Far more rows are buffered than are wanted, so keep only the first of them in order.
                SortBatch(_buffered.TakeAll(), RowSizes.BatchBytes).ToList().ForEach(_buffered.Add);
            }
        }
    }

    /// <summary>The rows in order, in batches that the caller disposes.</summary>
    public IEnumerable<RecordBatch> Finish()
    {
        if (_runs.Count == 0)
        {
            return SortBatch(_buffered.TakeAll(), RowSizes.BatchBytes);
        }

        var runs = _runs.Append(SpillRun(SortBatch(_buffered.TakeAll(), BlockBytes))).ToList();
        while (runs.Count > MergeWidth)
        {
            runs = [.. runs.Chunk(MergeWidth).Select(some => SpillRun(MergeRuns(some, BlockBytes)))];
        }

        return MergeRuns(runs, RowSizes.BatchBytes);
    }

    public void Dispose()
    {
        _buffered.Dispose();
        _store.Dispose();
    }

    /// <summary>Writes a sorted run to the store, and disposes of its batches.</summary>
    private List<RowBlock> SpillRun(IEnumerable<RecordBatch> run)
    {
        var blocks = new List<RowBlock>();
        foreach (var batch in run)
        {
            using var owned = batch;
            using var scatter = new Scatter([batch], [SlotGrouping.Whole(batch.Length)], slots: 1);
            using var rows = scatter.Pack(account: null)[0]!;
            blocks.Add(_store.Add(rows));
        }

        return blocks;
    }

    /// <summary>The first rows of a batch in order, up to the limit. It takes ownership of the batch.</summary>
    private IEnumerable<RecordBatch> SortBatch(RecordBatch rows, long batchBytes, long? limit = null)
    {
        using var unsorted = rows;
        using var arena = new Arena();
        Memory<byte> order;
        using (var encoded = SortKey.Encode(rows, keys))
        {
            order = KeySort.Order(encoded, arena);
        }

        var sizes = new RowSizes(rows);
        var wanted = (int)Math.Min(rows.Length, limit ?? Limit);
        for (int at = 0, count; at < wanted; at += count)
        {
            count = sizes.Fitting(order.As<int>()[at..wanted], batchBytes);
            yield return Take.Pooled(rows, order.As<int>().Slice(at, count));
        }
    }

    /// <summary>
    /// Merges runs with one block of each in memory. Take the block whose last key is least: no row still on disk sorts
    /// before that key. So the rows of all the blocks up to that key can be sorted together and returned, and then the
    /// next blocks are read.
    /// </summary>
    private IEnumerable<RecordBatch> MergeRuns(IEnumerable<List<RowBlock>> runs, long batchBytes)
    {
        var cursors = runs.Select(run => new RunCursor(_store.Read(run, schema, BlockBytes).GetEnumerator(), keys))
            .ToList();
        var wanted = Limit;
        while (wanted > 0)
        {
            cursors.RemoveAll(cursor => !cursor.Refill());
            if (cursors.Count == 0)
            {
                yield break;
            }

            var firstToEnd = 0;
            for (var i = 1; i < cursors.Count; i++)
            {
                firstToEnd = cursors[i].LastKey.SequenceCompareTo(cursors[firstToEnd].LastKey) < 0 ? i : firstToEnd;
            }

            // To keep the sort stable, rows of later runs that equal the bound must wait: the next block of the bound's
            // own run may hold more rows with that key.
            var bound = cursors[firstToEnd].LastKey.ToArray();
            var parts = cursors.Select((cursor, i) => cursor.TakeUpTo(bound, inclusive: i <= firstToEnd));
            var rows = Concat.Pooled(schema, [.. parts]);
            foreach (var batch in SortBatch(rows, batchBytes, wanted))
            {
                wanted -= batch.Length;
                yield return batch;
            }
        }
    }

    /// <summary>A position in a sorted run, of which one block is in memory.</summary>
    private sealed class RunCursor(IEnumerator<RecordBatch> blocks, IReadOnlyList<SortKey> sortKeys)
    {
        private EncodedKeys? _keys;
        private int _taken;

        public ReadOnlySpan<byte> LastKey => _keys![_keys.Count - 1];

        /// <summary>Reads the next block if this one is used up. Returns false at the end of the run.</summary>
        public bool Refill()
        {
            if (_taken < _keys?.Count)
            {
                return true;
            }

            if (_keys is not null)
            {
                _keys.Dispose();
                blocks.Current.Dispose();
            }

            _keys = blocks.MoveNext() ? SortKey.Encode(blocks.Current, sortKeys) : null;
            _taken = 0;
            return _keys is not null;
        }

        /// <summary>Takes the rows of the block that come before a key, found by binary search.</summary>
        public RecordBatch TakeUpTo(ReadOnlySpan<byte> bound, bool inclusive)
        {
            var (low, high) = (_taken, _keys!.Count);
            while (low < high)
            {
                var middle = (low + high) >>> 1;
                var order = _keys[middle].SequenceCompareTo(bound);
                (low, high) = order < 0 || (inclusive && order == 0) ? (middle + 1, high) : (low, middle);
            }

            var start = _taken;
            _taken = low;
            return Arrays.View(blocks.Current, start, low - start);
        }
    }
}
