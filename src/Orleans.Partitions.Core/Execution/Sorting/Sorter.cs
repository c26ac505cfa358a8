using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>A stable sort of any number of rows in bounded memory: sorted runs go to disk and are merged.</summary>
internal sealed class Sorter(Schema schema, IReadOnlyList<SortKey> keys, long memoryBytes, ISpillSpace spill)
    : IDisposable
{
    private const int MergeWidth = 32;

    private readonly HeldRows _held = new(schema);
    private readonly BlockStore _store = new(spill);
    private readonly List<List<Block>> _runs = [];

    /// <summary>Only this many of the first rows are wanted, so the others can be dropped early.</summary>
    public long Limit { get; init; } = long.MaxValue;

    // While it is sorted, a run is in memory twice, and its keys once more.
    private bool IsFull => (3 * _held.Bytes) + (_held.Rows * KeySort.BytesPerRow) > Math.Min(memoryBytes, int.MaxValue);

    private long BlockBytes => Math.Clamp(memoryBytes / (4 * MergeWidth), 4096, RowSizes.BatchBytes);

    /// <summary>Copies the rows. The batch stays the caller's.</summary>
    public void Add(RecordBatch batch)
    {
        foreach (var part in RowSizes.Split(batch, Math.Max(4096, memoryBytes / 8)))
        {
            _held.Add(Concat.Pooled(schema, [part]));
            if (IsFull)
            {
                _runs.Add(Store(Sorted(_held.TakeAll(), BlockBytes)));
            }
            else if (_held.Rows / 2 > Math.Max(Limit, RowSizes.BatchRows))
            {
                Sorted(_held.TakeAll(), RowSizes.BatchBytes).ToList().ForEach(_held.Add);
            }
        }
    }

    /// <summary>The rows in order, in batches that the caller disposes.</summary>
    public IEnumerable<RecordBatch> Finish()
    {
        if (_runs.Count == 0)
        {
            return Sorted(_held.TakeAll(), RowSizes.BatchBytes);
        }

        var runs = _runs.Append(Store(Sorted(_held.TakeAll(), BlockBytes))).ToList();
        while (runs.Count > MergeWidth)
        {
            runs = [.. runs.Chunk(MergeWidth).Select(some => Store(Merged(some, BlockBytes)))];
        }

        return Merged(runs, RowSizes.BatchBytes);
    }

    public void Dispose()
    {
        _held.Dispose();
        _store.Dispose();
    }

    private List<Block> Store(IEnumerable<RecordBatch> run) =>
        [
            .. run.Select(batch =>
            {
                using var owned = batch;
                using var scatter = new Scatter([batch], [Grouping.Whole(batch.Length)], slots: 1);
                using var rows = scatter.Pack(account: null)[0]!;
                return _store.Add(rows);
            }),
        ];

    private IEnumerable<RecordBatch> Sorted(RecordBatch rows, long batchBytes, long? limit = null)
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
    /// Merges a block at a time. Of the blocks in hand, one ends first, and no row still on disk precedes its last row.
    /// So all rows up to that one can be sorted together and let go.
    /// </summary>
    private IEnumerable<RecordBatch> Merged(IEnumerable<List<Block>> runs, long batchBytes)
    {
        var cursors = runs.Select(run => new Cursor(_store.Read(run, schema, BlockBytes).GetEnumerator(), keys))
            .ToList();
        for (var wanted = Limit; wanted > 0; )
        {
            cursors.RemoveAll(cursor => !cursor.Refill());
            if (cursors.Count == 0)
            {
                yield break;
            }

            var first = 0;
            for (var i = 1; i < cursors.Count; i++)
            {
                first = cursors[i].LastKey.SequenceCompareTo(cursors[first].LastKey) < 0 ? i : first;
            }

            // Rows of later runs that tie with that row wait, since its run's next block may hold more of them.
            var bound = cursors[first].LastKey.ToArray();
            var rows = Concat.Pooled(
                schema,
                [.. cursors.Select((cursor, i) => cursor.TakeUpTo(bound, inclusive: i <= first))]
            );
            foreach (var batch in Sorted(rows, batchBytes, wanted))
            {
                wanted -= batch.Length;
                yield return batch;
            }
        }
    }

    private sealed class Cursor(IEnumerator<RecordBatch> blocks, IReadOnlyList<SortKey> sortKeys)
    {
        private EncodedKeys? _keys;
        private int _taken;

        public ReadOnlySpan<byte> LastKey => _keys![_keys.Count - 1];

        /// <summary>False at the end of the run.</summary>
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

            (_keys, _taken) = (blocks.MoveNext() ? SortKey.Encode(blocks.Current, sortKeys) : null, 0);
            return _keys is not null;
        }

        public RecordBatch TakeUpTo(ReadOnlySpan<byte> bound, bool inclusive)
        {
            var (start, high) = (_taken, _keys!.Count);
            while (_taken < high)
            {
                var middle = (_taken + high) >>> 1;
                (_taken, high) =
                    _keys[middle].SequenceCompareTo(bound) < (inclusive ? 1 : 0)
                        ? (middle + 1, high)
                        : (_taken, middle);
            }

            return Arrays.View(blocks.Current, start, _taken - start);
        }
    }
}
