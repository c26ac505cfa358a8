using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Estimates what a table stores beside its live files, with no listing. It takes the counts of the last clean-up, and
/// adds the entries that have been committed since.
/// </summary>
internal sealed class StorageMeter(IObjectStore table)
{
    // A long log that has never been counted is caught up with over several readings.
    private const int MostEntriesPerReading = 5000;

    private Reading? _last;

    public async Task<(long ReplacedBytes, long LogBytes)> ReadAsync(Snapshot head, CancellationToken cancellationToken)
    {
        var stored = await CleanupRecord.ReadAsync(table, head, cancellationToken);
        var basis = (stored.TableId, stored.RanAt, stored.ReplacedBytes);
        var counts = _last is { } last && last.Basis == basis ? last.Counts : stored;
        var entries = EntryWalk.ReadAsync(new LogFiles(table), counts.NextToCount, head.Version, cancellationToken);
        await foreach (var (version, commit) in entries.Take(MostEntriesPerReading))
        {
            counts = counts.Counting(version, commit);
        }

        _last = new Reading(basis, counts);
        return (Math.Max(0, counts.ReplacedBytes), counts.LogBytes);
    }

    /// <summary>The counts, and what tells the stored record that they began from.</summary>
    private sealed record Reading((string, long, long) Basis, CleanupRecord Counts);
}
