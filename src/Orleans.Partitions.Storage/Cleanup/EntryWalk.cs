using System.Runtime.CompilerServices;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Reads a stretch of the log for clean-up. It goes on past entries that are damaged, or that another writer has
/// cleaned away, or else one bad entry would stop clean-up for good. The sweep finds the files that those removed.
/// </summary>
internal static class EntryWalk
{
    /// <summary>The entries from the first version to the last that exist.</summary>
    public static async IAsyncEnumerable<(long Version, Commit Commit)> ReadAsync(
        LogFiles log,
        long first,
        long last,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        // Callers often stop at the first entry, so the number of requests at once starts at one and doubles.
        var width = 1;
        var next = first;
        while (next <= last)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var versions = Enumerable.Sequence(next, Math.Min(last, next + width - 1), 1);
            var reads = versions.Select(version => ReadOneAsync(log, version, cancellationToken));
            foreach (var commit in await Task.WhenAll(reads))
            {
                if (commit is null)
                {
                    next = await FirstAfterAsync(next);
                    break;
                }

                yield return (next++, commit);
            }

            width = Math.Min(2 * width, LogFiles.Parallelism);
        }

        async Task<long> FirstAfterAsync(long missing)
        {
            var listing = await log.ListAsync(cancellationToken);
            return listing.Entries.FirstOrDefault(version => version > missing, long.MaxValue);
        }
    }

    /// <summary>One entry, or null if it is missing. A damaged one counts as empty, and as having no time.</summary>
    public static async Task<Commit?> ReadOneAsync(LogFiles log, long version, CancellationToken cancellationToken)
    {
        try
        {
            return await log.ReadEntryAsync(version, cancellationToken);
        }
        catch (TableDamagedException)
        {
            return new Commit("UNKNOWN", Timestamp: 0);
        }
    }
}
