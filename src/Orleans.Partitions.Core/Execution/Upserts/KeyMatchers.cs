using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>Reads an upsert's keys into a matcher that suits their number.</summary>
/// <param name="key">The columns to match by.</param>
/// <param name="incoming">
/// The input in order. A part's index is the <see cref="RowAddress.Source"/> of its rows.
/// </param>
/// <param name="sink">Is told the outcome.</param>
/// <param name="memoryBytes">What the keys may take.</param>
internal sealed class KeyMatchers(
    UpsertKey key,
    IReadOnlyList<IncomingRows> incoming,
    IMatchSink sink,
    long memoryBytes
)
{
    // The least that a key takes in a matcher whose tables have just doubled.
    private const int LeastBytesPerKey = 48;

    private readonly IncomingSource[] _sources = [.. incoming.Select(rows => rows.Source)];

    /// <summary>A matcher that has all the incoming keys: in memory if they fit, and otherwise spilled.</summary>
    public async Task<IKeyMatcher> ReadAsync(CancellationToken cancellationToken)
    {
        var inMemory = NewMatcher();
        var fitted = await FillAsync(inMemory, () => inMemory.Bytes > memoryBytes, cancellationToken)
            .ConfigureAwait(false);
        if (fitted is null)
        {
            return inMemory;
        }

        inMemory.Dispose();
        var spilling = new SpillingKeyMatcher(
            key,
            NewMatcher,
            Buckets(fitted.Value),
            memoryBytes,
            new TemporarySpill()
        );
        await FillAsync(spilling, isFull: () => false, cancellationToken).ConfigureAwait(false);
        return spilling;
    }

    private KeyMatcher NewMatcher() => new(key, _sources, sink);

    /// <summary>Enough buckets for all the rows, given how many of them filled the memory.</summary>
    private int Buckets(long fitted)
    {
        var rows = Math.Max(fitted, incoming.Sum(part => part.Rows.EstimatedRows ?? 0));
        var rowsPerBucket = Math.Max(1, Math.Min(fitted / 2, memoryBytes / LeastBytesPerKey));
        return checked((int)(rows / rowsPerBucket) + 1);
    }

    /// <summary>
    /// Null once the matcher has every row, or else how many it took before it was full. A failure disposes of it.
    /// </summary>
    private async Task<long?> FillAsync(IKeyMatcher matcher, Func<bool> isFull, CancellationToken cancellationToken)
    {
        var scan = new ScanOptions { Columns = key.ColumnsToRead, ReadAheadBytes = memoryBytes / 4 };
        var total = 0L;
        try
        {
            foreach (var (source, part) in incoming.Index())
            {
                var position = 0L;
                await foreach (var batch in part.Rows.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
                {
                    using (batch)
                    {
                        matcher.AddIncoming(
                            new RowAddress(source, position).Attach(batch, Arrays.Sequence(batch.Length))
                        );
                        position += batch.Length;
                    }

                    if (isFull())
                    {
                        return total + position;
                    }
                }

                total += position;
            }

            return null;
        }
        catch
        {
            matcher.Dispose();
            throw;
        }
    }
}
