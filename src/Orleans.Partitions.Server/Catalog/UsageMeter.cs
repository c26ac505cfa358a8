using System.Collections.Concurrent;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>
/// Measures what tables take in storage, and remembers each table's last listing. The status page and the metrics share
/// that listing, so a table is listed only while someone looks at it, and seldom however often they look.
/// </summary>
internal sealed class UsageMeter(TableCatalog catalog, TimeProvider time)
{
    // A table that keeps changing is listed for 1/200 of the time at most, and no more than once a minute.
    private const int ListingShare = 200;

    private static readonly TimeSpan ShortestRest = TimeSpan.FromMinutes(1);

    // Clean-up deletes files with no commit, so even a table that has not changed is listed again in the end.
    private static readonly TimeSpan RestWhileUnchanged = TimeSpan.FromMinutes(30);

    private readonly ConcurrentDictionary<string, Listing> _listings = new();
    private readonly Dictionary<string, (Task Work, DateTimeOffset Started)> _refreshes = [];

    /// <summary>The tables that have been listed.</summary>
    public IEnumerable<string> Names => _listings.Keys;

    /// <summary>Lists the table now.</summary>
    public async Task<TableUsage> MeasureAsync(TableKey key, CancellationToken cancellationToken)
    {
        var log = catalog.Open(key.Name);
        var started = time.GetUtcNow();
        TableState? table = null;
        var bytes = await StoredBytes.MeasureAsync(log.Store, NewestAsync, cancellationToken);
        var rest = ShortestRest + (ListingShare * (time.GetUtcNow() - started));
        var usage = UsageOf(table!, bytes, started);
        _listings[key.Name] = new Listing(key, table!.Version, bytes, usage, started + rest);
        return usage;

        async Task<Storage.Log.Snapshot> NewestAsync()
        {
            table = await log.NewestAsync(key);
            return table.Snapshot;
        }
    }

    /// <summary>
    /// The table's usage with no I/O. The replaced, log and other bytes are those of the last listing, and the rest is
    /// of the newest version that this silo knows. It is null if the table has not been listed.
    /// </summary>
    public TableUsage? Recent(string name)
    {
        if (!_listings.TryGetValue(name, out var listing))
        {
            return null;
        }

        if (catalog.Known(name) is not { } table)
        {
            return listing.Usage;
        }

        var bytes = listing.Bytes with { Live = table.Manifest.Bytes };
        return table.Key == listing.Key ? UsageOf(table, bytes, listing.Usage.ListedAt) : null;
    }

    /// <summary>Lists the table again if its last listing is too old. If that fails, the last listing stays.</summary>
    public Task RefreshAsync(string name)
    {
        var now = time.GetUtcNow();
        lock (_refreshes)
        {
            // This also spaces out the tries at a table that cannot be listed.
            if (
                _refreshes.TryGetValue(name, out var last)
                && (!last.Work.IsCompleted || now < last.Started + ShortestRest)
            )
            {
                return last.Work;
            }

            if (!IsListingDue(name, now))
            {
                return Task.CompletedTask;
            }

            var work = Task.Run(() => ListOrForgetAsync(name));
            work.Ignore();
            _refreshes[name] = (work, now);
            return work;
        }
    }

    private static TableUsage UsageOf(TableState table, StoredBytes bytes, DateTimeOffset listedAt) =>
        new()
        {
            LiveBytes = bytes.Live,
            ReplacedBytes = bytes.Replaced,
            LogBytes = bytes.Log,
            OtherBytes = bytes.Other,
            PendingBytes = table.Manifest.PendingBytes,
            WriteAmplification = WriteAmplificationOf(table),
            ListedAt = listedAt,
        };

    private static double? WriteAmplificationOf(TableState table) =>
        table.Ledger is { Appended: > 0 } ledger ? (double)(ledger.Appended + ledger.Written) / ledger.Appended : null;

    private bool IsListingDue(string name, DateTimeOffset now)
    {
        if (!_listings.TryGetValue(name, out var listing))
        {
            return true;
        }

        var table = catalog.Known(name);
        if (table is not null && table.Key != listing.Key)
        {
            return true;
        }

        var hasChanged = table?.Version > listing.Version;
        return now >= listing.RestUntil + (hasChanged ? TimeSpan.Zero : RestWhileUnchanged);
    }

    private async Task ListOrForgetAsync(string name)
    {
        if (await catalog.Open(name).RefreshAsync() is { } table)
        {
            await MeasureAsync(table.Key, CancellationToken.None);
            return;
        }

        _listings.TryRemove(name, out _);
        lock (_refreshes)
        {
            _refreshes.Remove(name);
        }
    }

    private sealed record Listing(
        TableKey Key,
        long Version,
        StoredBytes Bytes,
        TableUsage Usage,
        DateTimeOffset RestUntil
    );
}
