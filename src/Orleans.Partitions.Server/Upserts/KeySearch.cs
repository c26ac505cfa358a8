using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Storage.Scan;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>Finds the rows that an upsert replaces, reading as little of the table as it can.</summary>
/// <remarks>
/// <list type="number">
/// <item>The incoming keys are read into an <see cref="IKeyMatcher"/>.</item>
/// <item>Files are ruled out by their region and statistics, and then row groups by theirs.</item>
/// <item>The key columns of the rest are read, and the live rows that may match go to the matcher.</item>
/// </list>
/// </remarks>
/// <param name="context">The table, and the memory that the search may take.</param>
/// <param name="schema">The table's columns, with any that the upsert adds.</param>
/// <param name="key">The columns to match by.</param>
internal sealed class KeySearch(ChangeContext context, Schema schema, UpsertKey key)
{
    // Twice as many files as cores are read at once, so that some are decoded while others are being fetched.
    private static readonly int FilesAtOnce = Math.Min(2 * Environment.ProcessorCount, 16);

    private readonly Lock _matching = new();

    /// <summary>Keeps the keys of files from one search to the next.</summary>
    public KeyCache? Cache { get; init; }

    /// <param name="incoming">The input, in order.</param>
    /// <param name="stored">The live files to look in.</param>
    /// <param name="cancellationToken">Cancels the search.</param>
    /// <inheritdoc cref="IKeyMatcher.AddIncoming" path="/exception"/>
    public async Task<KeyMatches> RunAsync(
        IReadOnlyList<IncomingRows> incoming,
        IEnumerable<DataFile> stored,
        CancellationToken cancellationToken
    )
    {
        Cache?.Prepare(context.Table, key);
        var matches = new KeyMatches();
        try
        {
            var matchers = new KeyMatchers(key, incoming, matches, context.MemoryBytes);
            using var matcher = await matchers.ReadAsync(cancellationToken);
            var inParallel = new ParallelOptions
            {
                MaxDegreeOfParallelism = FilesAtOnce,
                CancellationToken = cancellationToken,
            };
            await Parallel.ForEachAsync(Candidates(stored, matcher), inParallel, (candidate, stop) =>
                SearchAsync(candidate, matcher, matches, stop)
            );
            matcher.Finish(cancellationToken);
            return matches;
        }
        catch
        {
            matches.Dispose();
            throw;
        }
    }

    /// <summary>Leaves the rows that are not dead at the start of the span, and returns how many those are.</summary>
    private static int KeepLive(Span<int> rows, long firstPosition, RowSet dead)
    {
        var count = 0;
        foreach (var row in rows)
        {
            if (!dead.Contains(firstPosition + row))
            {
                rows[count++] = row;
            }
        }

        return count;
    }

    /// <summary>The files that may hold a key. Keys that were spilled rule out nothing.</summary>
    private IEnumerable<Candidate> Candidates(IEnumerable<DataFile> stored, IKeyMatcher matcher)
    {
        if (matcher is not KeyMatcher inMemory)
        {
            return stored.Select(file => new Candidate(file, Wanted: null));
        }

        var pruning = new KeyPruning(key, inMemory.Keys, context.Table.Layout, context.Options.Partitioners);
        var candidates =
            from file in stored
            let keys = pruning.In(file.Region)
            where keys is not null && keys.MayMatch(FileStatistics.Of(file, schema))
            select new Candidate(file, keys);
        return candidates;
    }

    private async ValueTask SearchAsync(
        Candidate candidate,
        IKeyMatcher matcher,
        KeyMatches matches,
        CancellationToken cancellationToken
    )
    {
        var (file, wanted) = candidate;
        int source;
        lock (_matching)
        {
            source = matches.Number(file);
        }

        using var dead = file.Vector is null
            ? null
            : await new VectorStore(context.Log.Store).ReadAsync(file, cancellationToken);
        if (Cache?.Find(file) is { } cached)
        {
            var position = 0L;
            foreach (var batch in cached)
            {
                Match(batch, new RowAddress(source, position), wanted, dead, matcher);
                position += batch.Length;
            }

            return;
        }

        var rows = new DataFileSource(context.Log.Store, schema, [file])
        {
            RowGroupFilter = wanted is null ? null : wanted.MayMatch,
        };
        var scan = new ScanOptions { Columns = key.ColumnsToRead, ReadAheadBytes = 0 };
        await foreach (var batch in rows.ScanPhysicalAsync(scan, cancellationToken))
        {
            using (batch)
            {
                Match(StoredKeys.View(batch), new RowAddress(source, batch.FirstPosition), wanted, dead, matcher);
                Cache?.Offer(file, batch, batch.FirstPosition);
            }
        }

        Cache?.EndOffers(file);
    }

    private void Match(StoredKeys batch, RowAddress first, KeyValues? wanted, RowSet? dead, IKeyMatcher matcher)
    {
        using var arena = new Arena();
        var rows = arena.Rent(batch.Length * sizeof(int)).As<int>();
        rows = rows[..batch.SelectCandidates(matcher, wanted, rows)];
        rows = dead is null ? rows : rows[..KeepLive(rows, first.Position, dead)];
        if (rows.IsEmpty)
        {
            return;
        }

        var addressed = first.Attach(batch, rows);
        lock (_matching)
        {
            matcher.AddStored(addressed);
        }
    }

    /// <summary>A file to search, with the keys that it can hold if those are known.</summary>
    private sealed record Candidate(DataFile File, KeyValues? Wanted);
}
