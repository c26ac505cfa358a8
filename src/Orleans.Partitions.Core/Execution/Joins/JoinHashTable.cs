using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Joins;

/// <summary>
/// The build side of a join, in memory. An index gives each distinct key a number, and the rows of one key form a
/// linked list, its <i>chain</i>. A probe row finds the head of its key's chain and is paired with each row along it.
/// </summary>
internal sealed class JoinHashTable : IDisposable
{
    /// <summary>About the memory that the table needs for each row, besides the row and a copy of its key.</summary>
    public const int BytesPerRow = 32;

    // A probe row's cursor is the next build row to pair it with, or one of these two. A row with NoMatch is paired
    // with nulls, and a Skipped row gives nothing.
    private const int NoMatch = -1;
    private const int Skipped = -2;

    private readonly Schema _output;
    private readonly JoinSide _build;
    private readonly JoinSide _probe;
    private readonly RecordBatch _rows;
    private readonly RowSizes _sizes;
    private readonly KeyIndex _index;
    private readonly Arena _arena = new();
    private readonly Memory<byte> _firstRowOfKey;
    private readonly Memory<byte> _nextRow;

    // Which build rows have been paired. Null unless the join keeps the others.
    private readonly bool[]? _buildMatched;

    /// <summary>Builds the table, and takes ownership of the rows.</summary>
    public JoinHashTable(Schema output, JoinSide build, JoinSide probe, RecordBatch rows)
    {
        _output = output;
        _build = build;
        _probe = probe;
        _rows = rows;
        _sizes = new RowSizes(rows);
        _buildMatched = build.KeepsUnmatched ? new bool[rows.Length] : null;
        _index = KeyIndex.Create(
            [.. build.Keys.Select(key => build.Schema.GetFieldByIndex(key).DataType)],
            rows.Length
        );
        _nextRow = _arena.Rent(rows.Length * sizeof(int));
        _index.Add(rows.Pick(build.Keys), _nextRow.As<int>());
        _firstRowOfKey = _arena.Rent(_index.Count * sizeof(int));
        LinkChains(_nextRow.As<int>(), _firstRowOfKey.As<int>());
    }

    /// <summary>Each row of the batch beside each of its matches.</summary>
    /// <param name="batch">Rows of the probe side. The table takes ownership of them.</param>
    /// <param name="probeMatched">
    /// Which of those rows have matched in any chunk of the build side. It is updated. Null when there is one chunk.
    /// </param>
    /// <param name="keepUnmatched">Whether a row that has matched nothing is returned, beside nulls.</param>
    public IEnumerable<RecordBatch> Probe(RecordBatch batch, bool[]? probeMatched, bool keepUnmatched)
    {
        using var shared = new SharedResource(batch);
        using var scratch = new Arena();
        var cursors = scratch.Rent(batch.Length * sizeof(int));
        var probeRows = scratch.Rent(RowSizes.BatchRows * sizeof(int));
        var buildRows = scratch.Rent(RowSizes.BatchRows * sizeof(int));
        FindChains(batch, cursors.As<int>(), probeMatched, keepUnmatched);
        var probeSizes = new RowSizes(batch);
        var row = 0;
        while (row < batch.Length)
        {
            var pairs = ListPairs(cursors.As<int>(), ref row, probeRows.As<int>(), buildRows.As<int>());
            for (int at = 0, count; at < pairs; at += count)
            {
                var probeFitting = probeSizes.Fitting(probeRows.As<int>()[at..pairs]);
                var buildFitting = _sizes.Fitting(buildRows.As<int>()[at..pairs]);
                count = Math.Min(probeFitting, buildFitting);
                var probePart = TakeProbeRows(batch, shared, probeRows.As<int>().Slice(at, count));
                yield return Combine(probePart, buildRows.As<int>().Slice(at, count));
            }
        }
    }

    /// <summary>The build rows that no probe row has matched, beside nulls, if the join keeps them.</summary>
    public IEnumerable<RecordBatch> UnmatchedBuildRows()
    {
        if (_buildMatched is null)
        {
            yield break;
        }

        int[] rows = [.. Enumerable.Range(0, _buildMatched.Length).Where(row => !_buildMatched[row])];
        for (int at = 0, count; at < rows.Length; at += count)
        {
            count = _sizes.Fitting(rows.AsSpan(at));
            yield return Combine(probePart: null, rows.AsSpan(at, count));
        }
    }

    public void Dispose()
    {
        _rows.Dispose();
        _index.Dispose();
        _arena.Dispose();
    }

    /// <summary>
    /// Replaces each row's key number, in place, with the next row that has that key. Going backwards leaves each
    /// chain in row order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LinkChains(Span<int> keyThenNextRow, Span<int> firstRowOfKey)
    {
        firstRowOfKey.Fill(NoMatch);
        for (var row = keyThenNextRow.Length - 1; row >= 0; row--)
        {
            ref var first = ref firstRowOfKey[keyThenNextRow[row]];
            keyThenNextRow[row] = first;
            first = row;
        }
    }

    /// <summary>Points each probe row's cursor at the head of its key's chain.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindChains(RecordBatch batch, Span<int> cursors, bool[]? probeMatched, bool keepUnmatched)
    {
        var keys = batch.Pick(_probe.Keys);
        _index.Find(keys, cursors);

        // The index treats null as a key like any other, but in a join it equals nothing, not even null.
        foreach (var key in keys)
        {
            var valid = key.Data.Validity();
            for (var row = 0; !valid.All && row < cursors.Length; row++)
            {
                cursors[row] = valid[row] ? cursors[row] : NoMatch;
            }
        }

        var firstRowOfKey = _firstRowOfKey.As<int>();
        for (var row = 0; row < cursors.Length; row++)
        {
            var keyNumber = cursors[row];
            if (keyNumber >= 0)
            {
                cursors[row] = firstRowOfKey[keyNumber];
                probeMatched?[row] = true;
            }
            else
            {
                cursors[row] = keepUnmatched && probeMatched?[row] != true ? NoMatch : Skipped;
            }
        }
    }

    /// <summary>
    /// Lists pairs of a probe row and a build row until the lists are full, and returns how many there are. It
    /// advances <paramref name="resumeAt"/> and the cursors, so that the next call goes on from there.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ListPairs(Span<int> cursors, ref int resumeAt, Span<int> probeRows, Span<int> buildRows)
    {
        var nextRow = _nextRow.As<int>();
        var count = 0;
        var row = resumeAt;
        while (row < cursors.Length && count < probeRows.Length)
        {
            var match = cursors[row];
            if (match != Skipped)
            {
                probeRows[count] = row;
                buildRows[count] = match;
                count++;
            }

            if (match >= 0)
            {
                _buildMatched?[match] = true;
                cursors[row] = nextRow[match];
            }

            if (cursors[row] < 0)
            {
                row++;
            }
        }

        resumeAt = row;
        return count;
    }

    // Where each probe row has one match, as with a foreign key, the rows are consecutive and need no copy.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static RecordBatch TakeProbeRows(RecordBatch batch, SharedResource owner, ReadOnlySpan<int> rows)
    {
        var gaps = 0;
        for (var i = 0; i < rows.Length; i++)
        {
            gaps |= rows[i] - rows[0] - i;
        }

        return gaps == 0 ? Arrays.View(batch, rows[0], rows.Length, owner.Hold()) : Take.Pooled(batch, rows);
    }

    /// <summary>Puts probe rows and build rows side by side. The columns of a side that has no row are null.</summary>
    private OwnedBatch Combine(RecordBatch? probePart, ReadOnlySpan<int> buildRows)
    {
        // Both sides' keys share columns of the output. The probe side fills them first, whenever it has rows.
        var arena = new Arena();
        var columns = new IArrowArray?[_output.FieldsList.Count];
        for (var column = 0; column < probePart?.ColumnCount; column++)
        {
            columns[_probe.OutputColumns[column]] = probePart.Column(column);
        }

        for (var column = 0; column < _rows.ColumnCount; column++)
        {
            columns[_build.OutputColumns[column]] ??= Take.Array(_rows.Column(column), buildRows, arena);
        }

        var length = buildRows.Length;
        var filled = columns.Select((column, i) => column ?? Arrays.Nulls(_output.GetFieldByIndex(i).DataType, length));
        return new OwnedBatch(_output, filled, length, new DisposablePair(arena, probePart));
    }
}
