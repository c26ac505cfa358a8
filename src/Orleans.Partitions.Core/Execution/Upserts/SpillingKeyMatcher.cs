using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// Matches more keys than fit in memory, as a grace hash join does: both sides are spilled in buckets by a hash of the
/// key, and a <see cref="KeyMatcher"/> then takes one bucket at a time.
/// </summary>
internal sealed class SpillingKeyMatcher : IKeyMatcher
{
    private readonly Func<KeyMatcher> _newMatcher;
    private readonly Schema _schema;
    private readonly BlockStore _store;
    private readonly BucketWriter _incoming;
    private readonly BucketWriter _stored;

    /// <param name="key">The columns to match by.</param>
    /// <param name="newMatcher">Makes the matcher of one bucket.</param>
    /// <param name="buckets">Enough that the incoming keys of each fit in memory.</param>
    /// <param name="memoryBytes">What the rows that wait to be spilled may take.</param>
    /// <param name="spill">Where the buckets are kept.</param>
    public SpillingKeyMatcher(
        UpsertKey key,
        Func<KeyMatcher> newMatcher,
        int buckets,
        long memoryBytes,
        ISpillSpace spill
    )
    {
        var byKey = BatchPartitioners.ByHash(Arrays.Sequence(key.Columns.Count), buckets);
        _newMatcher = newMatcher;
        _schema = RowAddress.AddTo(key.Schema);
        _store = new BlockStore(spill);
        _incoming = new BucketWriter(_schema, buckets, byKey, _store, memoryBytes / 2);
        _stored = new BucketWriter(_schema, buckets, byKey, _store, memoryBytes / 2);
    }

    public void AddIncoming(RecordBatch addressed) => _incoming.Add(addressed);

    public int SelectCandidates(RecordBatch stored, Span<int> rows)
    {
        for (var row = 0; row < stored.Length; row++)
        {
            rows[row] = row;
        }

        return stored.Length;
    }

    public void AddStored(RecordBatch addressed) => _stored.Add(addressed);

    public void Finish(CancellationToken cancellationToken)
    {
        foreach (var (incoming, stored) in _incoming.Finish().Zip(_stored.Finish()))
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (incoming is not null)
            {
                Match(incoming, stored ?? []);
            }
        }
    }

    public void Dispose()
    {
        _incoming.Dispose();
        _stored.Dispose();
        _store.Dispose();
    }

    private void Match(IReadOnlyList<RowBlock> incoming, IReadOnlyList<RowBlock> stored)
    {
        using var matcher = _newMatcher();
        foreach (var batch in _store.Read(incoming, _schema))
        {
            matcher.AddIncoming(batch);
        }

        foreach (var batch in _store.Read(stored, _schema))
        {
            matcher.AddStored(batch);
        }
    }
}
