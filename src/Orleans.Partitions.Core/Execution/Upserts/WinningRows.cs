using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>The rows of an upsert's input that have lost to no other.</summary>
/// <param name="rows">The input, which gives the same rows each time.</param>
/// <param name="hasLost">Whether the row at a position is left out.</param>
internal sealed class WinningRows(RowSource rows, Func<long, bool> hasLost) : RowSource
{
    public override Schema Schema => rows.Schema;

    public override IReadOnlyList<InputSplit> Splits => rows.Splits;

    internal override long? EstimatedRows => rows.EstimatedRows;

    /// <summary>What an upsert makes of its input when there is no table yet.</summary>
    /// <param name="key">The columns to match by.</param>
    /// <param name="incoming">The rows, and then any keys to delete.</param>
    /// <param name="memoryBytes">What the keys may take.</param>
    /// <param name="cancellationToken">Cancels the pass over the keys.</param>
    /// <inheritdoc cref="IKeyMatcher.AddIncoming" path="/exception"/>
    public static async Task<RowSource> OfAsync(
        UpsertKey key,
        IReadOnlyList<IncomingRows> incoming,
        long memoryBytes,
        CancellationToken cancellationToken
    )
    {
        var losers = new Losers();
        var matchers = new KeyMatchers(key, incoming, losers, memoryBytes);
        using var matcher = await matchers.ReadAsync(cancellationToken).ConfigureAwait(false);
        matcher.Finish(cancellationToken);
        return losers.IsEmpty ? incoming[0].Rows : new WinningRows(incoming[0].Rows, losers.Contains);
    }

    internal override Task CompleteAsync(CancellationToken cancellationToken) => rows.CompleteAsync(cancellationToken);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var position = 0L;
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            using (batch)
            {
                var winners = Arrays.Sequence(batch.Length).Where(row => !hasLost(position + row)).ToArray();
                position += batch.Length;
                if (winners.Length > 0)
                {
                    yield return Take.Pooled(batch, winners);
                }
            }
        }
    }

    /// <summary>A bit for each row of the first source.</summary>
    private sealed class Losers : IMatchSink
    {
        private ulong[] _words = [];

        public bool IsEmpty => _words.Length == 0;

        public bool Contains(long position) =>
            position / 64 < _words.Length && (_words[position / 64] & (1UL << (int)(position % 64))) != 0;

        public void Skip(RowAddress incoming)
        {
            if (incoming.Source != 0)
            {
                return;
            }

            var word = (int)(incoming.Position / 64);
            if (word >= _words.Length)
            {
                System.Array.Resize(ref _words, Math.Max(word + 1, 2 * _words.Length));
            }

            _words[word] |= 1UL << (int)(incoming.Position % 64);
        }

        public void Remove(RowAddress stored, int upsert) =>
            throw new InvalidOperationException("A new table has no stored rows.");
    }
}
