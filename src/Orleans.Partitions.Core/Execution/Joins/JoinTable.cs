using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Joins;

/// <summary>Rows of a join's smaller input in memory, chained by key, against which the other input is matched.</summary>
internal sealed class JoinTable : IDisposable
{
    /// <summary>About the memory that it needs for each row, besides the row and a copy of its key.</summary>
    public const int BytesPerRow = 32;

    // Where a probing row stands in its chain: at a row of this table, or at one of these.
    private const int NoMatch = -1,
        Skipped = -2;

    private readonly Schema _output;
    private readonly JoinSide _built;
    private readonly JoinSide _probing;
    private readonly RecordBatch _rows;
    private readonly RowSizes _sizes;
    private readonly KeyIndex _index;
    private readonly Arena _arena = new();
    private readonly Memory<byte> _firstOfKey;
    private readonly Memory<byte> _nextOfRow;
    private readonly bool[]? _matched;

    /// <summary>Takes over the rows.</summary>
    public JoinTable(Schema output, JoinSide built, JoinSide probing, RecordBatch rows)
    {
        (_output, _built, _probing, _rows, _sizes) = (output, built, probing, rows, new RowSizes(rows));
        _matched = built.KeepsUnmatched ? new bool[rows.Length] : null;
        _index = KeyIndex.Create(
            [.. built.Keys.Select(key => built.Schema.GetFieldByIndex(key).DataType)],
            rows.Length
        );
        _nextOfRow = _arena.Rent(rows.Length * sizeof(int));
        _index.Add(rows.Pick(built.Keys), _nextOfRow.As<int>());
        _firstOfKey = _arena.Rent(_index.Count * sizeof(int));
        Chain(_nextOfRow.As<int>(), _firstOfKey.As<int>());
    }

    /// <summary>Each row of the batch beside each of its matches.</summary>
    /// <param name="batch">Rows of the other input, which it takes over.</param>
    /// <param name="found">Which of them have matched in other tables. It is updated. Null when there are no others.</param>
    /// <param name="keepUnmatched">Whether a row that has matched nothing is given, beside nulls.</param>
    public IEnumerable<RecordBatch> Probe(RecordBatch batch, bool[]? found, bool keepUnmatched)
    {
        using var shared = new Shared(batch);
        using var scratch = new Arena();
        var (chains, probed, built) = (scratch.Rent(batch.Length * sizeof(int)), Pairs(), Pairs());
        Locate(batch, chains.As<int>(), found, keepUnmatched);
        var sizes = new RowSizes(batch);
        for (var row = 0; row < batch.Length; )
        {
            var pairs = Pair(chains.As<int>(), ref row, probed.As<int>(), built.As<int>());
            for (int at = 0, count; at < pairs; at += count)
            {
                count = Math.Min(
                    sizes.Fitting(probed.As<int>()[at..pairs]),
                    _sizes.Fitting(built.As<int>()[at..pairs])
                );
                yield return Combine(
                    Chosen(batch, shared, probed.As<int>().Slice(at, count)),
                    built.As<int>().Slice(at, count)
                );
            }
        }

        Memory<byte> Pairs() => scratch.Rent(RowSizes.BatchRows * sizeof(int));
    }

    /// <summary>Its own rows that nothing has matched, beside nulls, if the join keeps them.</summary>
    public IEnumerable<RecordBatch> Unmatched()
    {
        int[] rows = _matched is null ? [] : [.. Enumerable.Range(0, _matched.Length).Where(row => !_matched[row])];
        for (int at = 0, count; at < rows.Length; at += count)
        {
            count = _sizes.Fitting(rows.AsSpan(at));
            yield return Combine(probed: null, rows.AsSpan(at, count));
        }
    }

    public void Dispose()
    {
        _rows.Dispose();
        _index.Dispose();
        _arena.Dispose();
    }

    /// <summary>Turns each row's key number into the next row with that key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Chain(Span<int> keyThenNext, Span<int> firstOfKey)
    {
        firstOfKey.Fill(NoMatch);
        for (var row = keyThenNext.Length - 1; row >= 0; row--)
        {
            ref var first = ref firstOfKey[keyThenNext[row]];
            (keyThenNext[row], first) = (first, row);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Locate(RecordBatch batch, Span<int> chains, bool[]? found, bool keepUnmatched)
    {
        var keys = batch.Pick(_probing.Keys);
        _index.Find(keys, chains);

        // Null equals nothing, not even null.
        foreach (var key in keys)
        {
            var valid = key.Data.Validity();
            for (var row = 0; !valid.All && row < chains.Length; row++)
            {
                chains[row] = valid[row] ? chains[row] : NoMatch;
            }
        }

        var firstOfKey = _firstOfKey.As<int>();
        for (var row = 0; row < chains.Length; row++)
        {
            var hasMatched = found is not null && (found[row] |= chains[row] >= 0);
            chains[row] =
                chains[row] >= 0 ? firstOfKey[chains[row]]
                : keepUnmatched && !hasMatched ? NoMatch
                : Skipped;
        }
    }

    /// <summary>Lists pairs until there is no more room, and leaves <paramref name="resumeAt"/> and the chains ready to go on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Pair(Span<int> chains, ref int resumeAt, Span<int> probed, Span<int> built)
    {
        var next = _nextOfRow.As<int>();
        var (count, row) = (0, resumeAt);
        while (row < chains.Length && count < probed.Length)
        {
            var match = chains[row];
            if (match != Skipped)
            {
                (probed[count], built[count]) = (row, match);
                count++;
            }

            if (match >= 0 && _matched is not null)
            {
                _matched[match] = true;
            }

            if (match < 0 || (chains[row] = next[match]) < 0)
            {
                row++;
            }
        }

        resumeAt = row;
        return count;
    }

    // Where each row has one partner, as with a foreign key, the rows are a run of the batch and need no copy.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static RecordBatch Chosen(RecordBatch batch, Shared owner, ReadOnlySpan<int> rows)
    {
        var gaps = 0;
        for (var i = 0; i < rows.Length; i++)
        {
            gaps |= rows[i] - rows[0] - i;
        }

        return gaps == 0 ? Arrays.View(batch, rows[0], rows.Length, owner.Hold()) : Take.Pooled(batch, rows);
    }

    private OwnedBatch Combine(RecordBatch? probed, ReadOnlySpan<int> built)
    {
        // The probing side goes first, so it gives the keys whenever it has a row.
        var arena = new Arena();
        var columns = new IArrowArray?[_output.FieldsList.Count];
        for (var column = 0; column < probed?.ColumnCount; column++)
        {
            columns[_probing.Targets[column]] = probed.Column(column);
        }

        for (var column = 0; column < _rows.ColumnCount; column++)
        {
            columns[_built.Targets[column]] ??= Take.Array(_rows.Column(column), built, arena);
        }

        var length = built.Length;
        return new OwnedBatch(
            _output,
            columns.Select((column, i) => column ?? Arrays.Nulls(_output.GetFieldByIndex(i).DataType, length)),
            length,
            new Both(arena, probed)
        );
    }
}
