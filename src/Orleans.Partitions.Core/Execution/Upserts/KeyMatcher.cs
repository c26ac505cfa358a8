using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// Matches keys in memory. The outcome is that of applying the upserts one after another, each by these rules:
/// <list type="number">
/// <item>Of its own rows and deletes with one key, the newest wins, and of equals the last.</item>
/// <item>The winner removes each row with its key that is no newer than it.</item>
/// <item>If the winner is a row, it is added unless a newer row with its key remains.</item>
/// </list>
/// With no column of the newest, all rows are equally new.
/// </summary>
/// <param name="key">The columns to match by.</param>
/// <param name="sources">What each source of incoming rows is, by <see cref="RowAddress.Source"/>.</param>
/// <param name="sink">Is told the outcome.</param>
internal sealed class KeyMatcher(UpsertKey key, IReadOnlyList<IncomingSource> sources, IMatchSink sink) : IKeyMatcher
{
    private readonly KeyIndex _index = KeyIndex.Create(key.Types);

    // For each key's id, the incoming row or delete that has won so far.
    private readonly PooledList<RowAddress> _winners = new();
    private readonly PooledList<Recency> _recencies = new();

    // The distinct values of the column of the newest, encoded so that they compare as bytes.
    private readonly KeyTable _dates = new();

    private IArrowArray[]? _keys;
    private IntegerKeyFilter? _filter;

    /// <summary>The memory that it holds.</summary>
    public long Bytes => _index.Bytes + _winners.Bytes + _recencies.Bytes + _dates.Bytes;

    /// <summary>The distinct incoming keys, as columns. No more can be added once they have been asked for.</summary>
    public IArrowArray[] Keys => _keys ??= _index.Keys(0, _index.Count);

    // An encoded value starts with 0 or 1, so this is above all of them.
    private static ReadOnlySpan<byte> NewestOfAll => [byte.MaxValue];

    public void AddIncoming(RecordBatch addressed)
    {
        using var batch = addressed;
        using var arena = new Arena();
        var ids = arena.Rent(batch.Length * sizeof(int)).As<int>();
        var known = _index.Count;
        _index.Add(key.KeysOf(batch), ids);
        if (key.HasNewest)
        {
            KeepNewest(batch, ids, known);
        }
        else
        {
            KeepLast(batch, ids, known);
        }
    }

    public int SelectCandidates(RecordBatch stored, Span<int> rows)
    {
        if (IntegerKeyFilter.Supports(key.Types))
        {
            _filter ??= new IntegerKeyFilter(Keys[0].Data);
            return _filter.Select(stored.Column(0).Data, rows);
        }

        _index.Find(key.KeysOf(stored), rows);
        var count = 0;
        for (var row = 0; row < rows.Length; row++)
        {
            if (rows[row] >= 0)
            {
                rows[count++] = row;
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddStored(RecordBatch addressed)
    {
        using var batch = addressed;
        using var arena = new Arena();
        var ids = arena.Rent(batch.Length * sizeof(int)).As<int>();
        _index.Find(key.KeysOf(batch), ids);

        using var dates = key.HasNewest ? KeyEncoder.Encode([key.NewestOf(batch)]) : null;
        var addresses = RowAddress.Of(batch);
        var winners = _winners.First(_index.Count);
        var recencies = _recencies.First(dates is null ? 0 : _index.Count);
        for (var row = 0; row < ids.Length; row++)
        {
            var id = ids[row];
            if (id < 0)
            {
                continue;
            }

            if (dates is not null && dates[row].SequenceCompareTo(_dates[recencies[id].Greatest]) > 0)
            {
                sink.Skip(winners[id]);
            }
            else
            {
                sink.Remove(addresses[row], sources[winners[id].Source].Upsert);
            }
        }
    }

    public void Finish(CancellationToken cancellationToken)
    {
        // Nothing is left to do, since each losing row was reported as soon as it was read.
    }

    public void Dispose()
    {
        _index.Dispose();
        _winners.Dispose();
        _recencies.Dispose();
    }

    // Ids are given in order of arrival, so a row has a new key exactly if its id is the next unknown one.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void KeepLast(RecordBatch batch, ReadOnlySpan<int> ids, int known)
    {
        var addresses = RowAddress.Of(batch);
        var winners = _winners.First(_index.Count);
        for (var row = 0; row < ids.Length; row++)
        {
            ref var winner = ref winners[ids[row]];
            if (ids[row] == known)
            {
                known++;
            }
            else if (Contradict(sources[winner.Source], sources[addresses[row].Source]))
            {
                throw Duplicate(batch, row, sources[winner.Source].Kind, sources[addresses[row].Source].Kind);
            }
            else
            {
                sink.Skip(winner);
            }

            winner = addresses[row];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void KeepNewest(RecordBatch batch, ReadOnlySpan<int> ids, int known)
    {
        using var dates = KeyEncoder.Encode([key.NewestOf(batch)]);
        var addresses = RowAddress.Of(batch);
        var winners = _winners.First(_index.Count);
        var recencies = _recencies.First(_index.Count);
        for (var row = 0; row < ids.Length; row++)
        {
            var source = sources[addresses[row].Source];
            var date = source.Kind == IncomingKind.Deletes ? NewestOfAll : dates[row];
            ref var winner = ref winners[ids[row]];
            ref var recency = ref recencies[ids[row]];
            var isFirst = ids[row] == known;
            known += isFirst ? 1 : 0;
            if (!isFirst && Outranks(sources[winner.Source], _dates[recency.OfWinner], source, date))
            {
                sink.Skip(addresses[row]);
                continue;
            }

            if (!isFirst)
            {
                sink.Skip(winner);
            }

            var dateId = _dates.GetOrAdd(date);
            var isGreatest = isFirst || date.SequenceCompareTo(_dates[recency.Greatest]) > 0;
            recency = new Recency(dateId, isGreatest ? dateId : recency.Greatest);
            winner = addresses[row];
        }
    }

    /// <summary>Whether two entries with one key leave its row in doubt. Two deletes do not.</summary>
    private static bool Contradict(IncomingSource first, IncomingSource second) =>
        first.Upsert == second.Upsert && (first.Kind == IncomingKind.Rows || second.Kind == IncomingKind.Rows);

    /// <summary>An earlier upsert's delete has left nothing behind, so it holds back no row of a later one.</summary>
    private static bool Outranks(
        IncomingSource earlier,
        ReadOnlySpan<byte> earlierDate,
        IncomingSource later,
        ReadOnlySpan<byte> laterDate
    ) =>
        (earlier.Kind == IncomingKind.Rows || earlier.Upsert == later.Upsert)
        && earlierDate.SequenceCompareTo(laterDate) > 0;

    private InvalidInputException Duplicate(RecordBatch batch, int row, IncomingKind first, IncomingKind second)
    {
        var where = first == second ? "is in the input twice" : "is both in the input and among the keys to delete";
        return new InvalidInputException(
            $"The key {key.Describe(batch, row)} {where}, and the table is unchanged. "
                + "Give each key once, or pass --newest with the column that says which wins."
        );
    }

    /// <summary>Two dates of one key, as ids in <see cref="_dates"/>.</summary>
    /// <param name="OfWinner">That of the row or delete that stands last.</param>
    /// <param name="Greatest">The greatest that has come, up to which stored rows are removed.</param>
    private readonly record struct Recency(int OfWinner, int Greatest);
}
