using System.Runtime.InteropServices;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>
/// What a <see cref="KeySearch"/> has found: the incoming rows that lose, and the stored rows that go. One thread may
/// use it at a time.
/// </summary>
internal sealed class KeyMatches : IMatchSink, IDisposable
{
    private readonly Dictionary<int, RowSet> _skipped = [];
    private readonly Dictionary<int, RowSet> _removed = [];
    private readonly Dictionary<int, long> _removedByUpsert = [];
    private readonly List<DataFile> _stored = [];

    /// <summary>The stored files that lose rows, each with the positions of those.</summary>
    public IEnumerable<(DataFile File, RowSet Rows)> Removed =>
        _removed.OrderBy(rows => rows.Key).Select(rows => (_stored[rows.Key], rows.Value));

    /// <summary>Gives a stored file its <see cref="RowAddress.Source"/>.</summary>
    public int Number(DataFile stored)
    {
        _stored.Add(stored);
        return _stored.Count - 1;
    }

    /// <summary>The positions of the rows of a part of the input that lose, or null if none does.</summary>
    public RowSet? SkippedOf(int source) => _skipped.GetValueOrDefault(source);

    /// <summary>How many stored rows go because of one of the upserts.</summary>
    public long RemovedBy(int upsert) => _removedByUpsert.GetValueOrDefault(upsert);

    public void Skip(RowAddress incoming) => Add(_skipped, incoming);

    public void Remove(RowAddress stored, int upsert)
    {
        Add(_removed, stored);
        CollectionsMarshal.GetValueRefOrAddDefault(_removedByUpsert, upsert, out _)++;
    }

    public void Dispose()
    {
        foreach (var rows in _skipped.Values.Concat(_removed.Values))
        {
            rows.Dispose();
        }
    }

    private static void Add(Dictionary<int, RowSet> bySource, RowAddress row)
    {
        ref var rows = ref CollectionsMarshal.GetValueRefOrAddDefault(bySource, row.Source, out _);
        rows ??= new RowSet();
        rows.Add(row.Position);
    }
}
