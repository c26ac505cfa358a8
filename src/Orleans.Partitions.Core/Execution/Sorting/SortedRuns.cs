using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>
/// The two halves of an external sort: batches are sorted and stored as runs, and the runs are merged. A batch that
/// starts where the last one ended extends its run, so rows that arrive in order make only one.
/// </summary>
/// <param name="schema">The rows' columns.</param>
/// <param name="keys">The order. Rows that tie stay in the order in which they were added.</param>
/// <param name="memoryBytes">The memory that a merge may use.</param>
/// <param name="store">Where the runs wait.</param>
internal sealed class SortedRuns(Schema schema, IReadOnlyList<SortKey> keys, long memoryBytes, IRunStore store)
{
    private const int MergeWidth = 64;
    private const int LeastBlockBytes = 4096;

    private List<Run> _runs = [];

    /// <summary>Only this many of the first rows are wanted, so the others can be dropped early.</summary>
    public long Limit { get; init; } = long.MaxValue;

    /// <summary>The size of the rows that have been added.</summary>
    public long Bytes { get; private set; }

    public bool IsEmpty => _runs.Count == 0;

    // The blocks that are being merged take a quarter of the memory, which leaves room for copies of the window.
    private long BlockBytes => Math.Clamp(memoryBytes / (4 * MergeWidth), LeastBlockBytes, RowSizes.BatchBytes);

    /// <summary>Sorts and stores a copy of the rows. The caller still owns the batch.</summary>
    public void Add(RecordBatch rows)
    {
        Bytes += Arrays.Bytes(rows);
        SortAndStore(rows);
    }

    /// <summary>All the rows in order, in batches of roughly that size which the caller disposes.</summary>
    public IEnumerable<RecordBatch> Merge(long batchBytes)
    {
        while (MergeableAtOnce(_runs) is { Count: > 1 } groups)
        {
            _runs = [];
            groups.ForEach(MergeIntoOneRun);
        }

        foreach (var batch in Merge(_runs, batchBytes))
        {
            yield return batch;
        }
    }

    /// <summary>All the rows in order, in batches of the size that queries use.</summary>
    public IEnumerable<RecordBatch> MergeInSmallBatches() =>
        Merge(Math.Min(memoryBytes / 8, RowSizes.BatchBytes)).SelectMany(SortedStreams.InSmallBatches);

    private void SortAndStore(RecordBatch rows)
    {
        var wanted = (int)Math.Min(rows.Length, Limit);
        if (wanted == 0)
        {
            return;
        }

        using var arena = new Arena();
        var order = KeySort.Order(rows, keys, arena).As<int>()[..wanted];
        var firstKey = SortKey.EncodeRow(rows, order[0], keys);
        if (_runs is [] || firstKey.AsSpan().SequenceCompareTo(_runs[^1].LastKey) < 0)
        {
            _runs.Add(new Run());
        }

        _runs[^1].LastKey = SortKey.EncodeRow(rows, order[^1], keys);
        Store(rows, order, _runs[^1]);
    }

    /// <summary>Copies the rows, in that order, into blocks at the end of a run.</summary>
    private void Store(RecordBatch rows, ReadOnlySpan<int> order, Run run)
    {
        var sizes = new RowSizes(rows);
        List<int> starts = [0];
        while (starts[^1] < order.Length)
        {
            starts.Add(starts[^1] + sizes.Fitting(order[starts[^1]..], BlockBytes));
        }

        using var scatter = new Scatter([rows], [SlotGrouping.Of(order, [.. starts])], slots: starts.Count - 1);
        var blocks = scatter.Pack(account: null).OfType<PackedRows>().ToList();
        try
        {
            blocks.ForEach(block => run.Blocks.Enqueue(store.Add(block)));
            run.LargestBlock = Math.Max(run.LargestBlock, blocks.Max(block => block.Length));
        }
        finally
        {
            blocks.ForEach(block => block.Dispose());
        }
    }

    /// <summary>Groups neighbouring runs, as many as fit in memory together, but at least two.</summary>
    private List<List<Run>> MergeableAtOnce(List<Run> runs)
    {
        // A block can be larger than was asked for: it has a byte for each null, and a single row may be huge.
        var mostBytes = 2 * MergeWidth * BlockBytes;
        List<List<Run>> groups =
        [
            [],
        ];
        var bytes = 0L;
        foreach (var run in runs)
        {
            bytes += run.LargestBlock;
            if (groups[^1].Count == MergeWidth || (groups[^1].Count >= 2 && bytes > mostBytes))
            {
                groups.Add([]);
                bytes = run.LargestBlock;
            }

            groups[^1].Add(run);
        }

        return groups;
    }

    private void MergeIntoOneRun(List<Run> runs)
    {
        foreach (var batch in Merge(runs, MergeWidth * BlockBytes / 2))
        {
            using (batch)
            {
                SortAndStore(batch);
            }
        }
    }

    private IEnumerable<RecordBatch> Merge(List<Run> runs, long batchBytes)
    {
        var wanted = Limit;
        foreach (var batch in RunMerger.Merge(schema, keys, runs.ConvertAll(ReaderOf), batchBytes))
        {
            var count = (int)Math.Min(batch.Length, wanted);
            wanted -= count;
            yield return Arrays.View(batch, 0, count, owner: batch);
            if (wanted == 0)
            {
                yield break;
            }
        }
    }

    private Func<RecordBatch?> ReaderOf(Run run) => () => run.Blocks.TryDequeue(out var block) ? Read(block) : null;

    private RecordBatch Read(int block)
    {
        using var rows = store.Take(block);
        return Unpacker.Unpack(schema, [rows], new Arena());
    }

    private sealed class Run
    {
        public Queue<int> Blocks { get; } = [];

        public int LargestBlock { get; set; }

        public byte[] LastKey { get; set; } = [];
    }
}
