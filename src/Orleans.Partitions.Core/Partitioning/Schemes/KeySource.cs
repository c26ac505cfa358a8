using Apache.Arrow;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// The key columns of some rows, which a survey can read in as many passes as it needs. A survey is the reading of keys
/// by which a scheme chooses cells.
/// </summary>
/// <param name="rows">The rows.</param>
/// <param name="columns">The key columns.</param>
/// <param name="estimate">A guess at the number of rows, given only where a guess is good enough to plan from.</param>
internal sealed class KeySource(RowSource rows, IReadOnlyList<int> columns, long? estimate = null)
{
    /// <summary>The source that this one has some columns of. It too learns what a pass has counted.</summary>
    private KeySource? _whole;

    public RowSource Rows => rows;

    /// <summary>The number of rows, if the source knows it or a pass has counted them.</summary>
    public long? KnownCount { get; private set; } = rows.RowCount;

    /// <summary>The number of rows or the estimate, if either is known without a pass.</summary>
    public long? CheapCount => KnownCount ?? estimate;

    /// <summary>Other columns of the same rows, such as those of one level of a scheme.</summary>
    public KeySource Of(IReadOnlyList<int> others) =>
        new(rows, others, estimate) { KnownCount = KnownCount, _whole = this };

    /// <summary>Makes one pass. The arrays may be dictionaries, and are valid only during the call.</summary>
    public Task ForEachAsync(Action<IReadOnlyList<IArrowArray>, int> visit, CancellationToken cancellationToken) =>
        WhileAsync(
            (keys, count) =>
            {
                visit(keys, count);
                return true;
            },
            cancellationToken
        );

    /// <summary>Makes a pass that ends early when <paramref name="visit"/> returns false.</summary>
    public async Task WhileAsync(Func<IReadOnlyList<IArrowArray>, int, bool> visit, CancellationToken cancellationToken)
    {
        var scan = new ScanOptions
        {
            Columns = columns.Count == 0 ? [0] : columns,
            KeepDictionaries = true,
            ReadAheadBytes = 32 << 20,
        };
        long counted = 0;
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken))
        {
            using (batch)
            {
                counted += batch.Length;
                if (!visit([.. batch.Arrays.Take(columns.Count)], batch.Length))
                {
                    return;
                }
            }
        }

        KnownCount = counted;
        _whole?.KnownCount = counted;
    }

    /// <summary>The exact number of rows, at the cost of a pass if need be.</summary>
    public async Task<long> CountAsync(CancellationToken cancellationToken)
    {
        if (KnownCount is null)
        {
            await ForEachAsync((_, _) => { }, cancellationToken);
        }

        return KnownCount!.Value;
    }

    /// <summary>The exact number of rows, or the estimate where that saves a pass.</summary>
    public async Task<long> RoughCountAsync(CancellationToken cancellationToken) =>
        CheapCount ?? await CountAsync(cancellationToken);
}
