using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>
/// Merges sorted runs, with about one block of each in memory. Of rows that tie, those of an earlier run come first.
/// </summary>
/// <remarks>
/// Take the block whose last key is least: no row that is still unread sorts before that key. So all of that block is
/// <em>due</em>, and the next block of its run is read. Once enough blocks are due, they and the other blocks' rows up
/// to the same key make a <em>window</em>, which is put in order by itself and returned. That is several times quicker
/// than choosing each row from a heap.
/// </remarks>
internal sealed class RunMerger : IDisposable
{
    private static readonly Comparer<Cursor> ByLastKey = Comparer<Cursor>.Create(Compare);

    private readonly Schema _schema;
    private readonly IReadOnlyList<SortKey> _keys;
    private readonly long _windowBytes;
    private readonly Cursor[] _cursors;
    private readonly PriorityQueue<Cursor, Cursor> _withBlocks = new(ByLastKey);
    private long _dueBytes;

    private RunMerger(Schema schema, IReadOnlyList<SortKey> keys, int runs, long windowBytes)
    {
        _schema = schema;
        _keys = keys;
        _windowBytes = windowBytes;
        _cursors = [.. Enumerable.Range(0, runs).Select(run => new Cursor(run))];
    }

    /// <summary>
    /// The rows of all the runs, in batches of roughly <paramref name="windowBytes"/> that the caller disposes. It
    /// takes over the runs' blocks, none of which may be empty.
    /// </summary>
    public static IEnumerable<RecordBatch> Merge(
        Schema schema,
        IReadOnlyList<SortKey> keys,
        IReadOnlyList<Func<RecordBatch?>> nextBlocks,
        long windowBytes
    )
    {
        using var merger = new RunMerger(schema, keys, nextBlocks.Count, windowBytes);
        foreach (var (run, nextBlock) in nextBlocks.Index())
        {
            merger.Supply(run, nextBlock());
        }

        while (merger.FinishBlock() is { } run)
        {
            if (merger.TryTakeWindow(run) is { } window)
            {
                yield return window;
            }

            merger.Supply(run, nextBlocks[run]());
        }

        if (merger.TakeDue() is { } rest)
        {
            yield return rest;
        }
    }

    /// <inheritdoc cref="Merge"/>
    public static async IAsyncEnumerable<RecordBatch> MergeAsync(
        Schema schema,
        IReadOnlyList<SortKey> keys,
        IReadOnlyList<Func<Task<RecordBatch?>>> nextBlocks,
        long windowBytes
    )
    {
        using var merger = new RunMerger(schema, keys, nextBlocks.Count, windowBytes);

        // The first blocks are read together, since each may have to wait for a file to open.
        await Task.WhenAll(Enumerable.Range(0, nextBlocks.Count).Select(SupplyAsync)).ConfigureAwait(false);
        while (merger.FinishBlock() is { } run)
        {
            if (merger.TryTakeWindow(run) is { } window)
            {
                yield return window;
            }

            await SupplyAsync(run).ConfigureAwait(false);
        }

        if (merger.TakeDue() is { } rest)
        {
            yield return rest;
        }

        async Task SupplyAsync(int run) => merger.Supply(run, await nextBlocks[run]().ConfigureAwait(false));
    }

    public void Dispose()
    {
        foreach (var cursor in _cursors)
        {
            cursor.DropDue();
            cursor.Block?.Dispose();
        }
    }

    private static int Compare(Cursor x, Cursor y) =>
        x.LastKey.AsSpan().SequenceCompareTo(y.LastKey) is not 0 and var order ? order : x.Run - y.Run;

    /// <summary>Gives a run its next block. Null ends the run.</summary>
    private void Supply(int run, RecordBatch? block)
    {
        var cursor = _cursors[run];
        (cursor.Block, cursor.Taken) = (block, 0);
        if (block is not null)
        {
            cursor.LastKey = SortKey.EncodeRow(block, block.Length - 1, _keys);
            lock (_withBlocks)
            {
                _withBlocks.Enqueue(cursor, cursor);
            }
        }
    }

    /// <summary>Makes the block that ends first due, and returns its run. Null if all runs have ended.</summary>
    private int? FinishBlock()
    {
        if (!_withBlocks.TryDequeue(out var cursor, out _))
        {
            return null;
        }

        var block = cursor.Block!;
        cursor.Block = null;
        cursor.Due.Add(Arrays.View(block, cursor.Taken, block.Length - cursor.Taken, owner: block));
        _dueBytes += Arrays.Bytes(cursor.Due[^1]);
        return cursor.Run;
    }

    /// <summary>The rows up to the end of the block that this run has just finished, if enough are due.</summary>
    private RecordBatch? TryTakeWindow(int run)
    {
        if (_dueBytes < _windowBytes)
        {
            return null;
        }

        foreach (var cursor in _cursors.Where(cursor => cursor.Block is not null))
        {
            // A later run's rows that equal the bound must wait: the next block of the bound's run may hold more.
            var end = EndOfRowsBefore(cursor, _cursors[run].LastKey, inclusive: cursor.Run < run);
            if (end > cursor.Taken)
            {
                cursor.Due.Add(Arrays.View(cursor.Block!, cursor.Taken, end - cursor.Taken));
                cursor.Taken = end;
            }
        }

        return TakeDue();
    }

    /// <summary>Finds by binary search where the rows of a cursor's block stop coming before a key.</summary>
    private int EndOfRowsBefore(Cursor cursor, byte[] bound, bool inclusive)
    {
        // Where runs seldom overlap, most have no such row. So the first probe is at the start.
        var (low, high) = (cursor.Taken, cursor.Block!.Length);
        for (var probe = low; low < high; probe = (low + high) >>> 1)
        {
            var order = SortKey.EncodeRow(cursor.Block, probe, _keys).AsSpan().SequenceCompareTo(bound);
            (low, high) = order < 0 || (inclusive && order == 0) ? (probe + 1, high) : (low, probe);
        }

        return low;
    }

    /// <summary>The due rows in order, or null if there are none.</summary>
    private RecordBatch? TakeDue()
    {
        var runs = _cursors.Where(cursor => cursor.Due.Count > 0).ToList();
        if (runs.Count == 0)
        {
            return null;
        }

        var rows = Concat.Pooled(_schema, [.. runs.SelectMany(cursor => cursor.Due)]);
        runs.ForEach(cursor => cursor.DropDue());
        _dueBytes = 0;
        return runs.Count == 1 ? rows : InOrder(rows);
    }

    /// <summary>Takes over the batch, and returns it or a sorted copy.</summary>
    private RecordBatch InOrder(RecordBatch rows)
    {
        using var arena = new Arena();
        var order = KeySort.Order(rows, _keys, arena).As<int>();
        if (KeySort.MovesNothing(order))
        {
            return rows;
        }

        using (rows)
        {
            return Take.Pooled(rows, order);
        }
    }

    /// <summary>A position in one run.</summary>
    private sealed class Cursor(int run)
    {
        public int Run => run;

        /// <summary>The run's rows that go into the next window.</summary>
        public List<RecordBatch> Due { get; } = [];

        public RecordBatch? Block { get; set; }

        /// <summary>How many rows of the block are due or returned.</summary>
        public int Taken { get; set; }

        /// <summary>The encoded key of the last row of the latest block.</summary>
        public byte[] LastKey { get; set; } = [];

        public void DropDue()
        {
            Due.ForEach(rows => rows.Dispose());
            Due.Clear();
        }
    }
}
