using System.Collections.Concurrent;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>
/// Tells what tables take in storage: exactly by listing one, or as an estimate from its log. The status page and the
/// metrics share the estimate, which is renewed only while someone looks, and seldom however often they look.
/// </summary>
internal sealed class UsageMeter(TableCatalog catalog, TimeProvider time)
{
    private static readonly TimeSpan RestAfterChange = TimeSpan.FromSeconds(5);

    // Clean-up deletes files with no commit, so even the estimate of a table that has not changed is renewed.
    private static readonly TimeSpan RestWhileUnchanged = TimeSpan.FromMinutes(5);

    private readonly ConcurrentDictionary<string, Estimate> _estimates = new();
    private readonly Dictionary<string, (Task Work, DateTimeOffset Started)> _renewals = [];

    /// <summary>The tables that have an estimate.</summary>
    public IEnumerable<string> Names => _estimates.Keys;

    /// <summary>Lists the table.</summary>
    public async Task<TableUsage> MeasureAsync(TableKey key, CancellationToken cancellationToken)
    {
        var log = catalog.Open(key.Name);
        var bytes = await StoredBytes.MeasureAsync(
            log.Store,
            async () => (await log.NewestAsync(key)).Snapshot,
            cancellationToken
        );
        return UsageOf(await log.AtLeastAsync(key, version: 0), bytes);
    }

    /// <summary>
    /// The table's usage with no I/O, or null if it has no estimate. The replaced and log bytes are the estimate's, the
    /// other bytes are not counted, and the rest is of the newest version that this silo knows.
    /// </summary>
    public TableUsage? Recent(string name)
    {
        if (!_estimates.TryGetValue(name, out var estimate))
        {
            return null;
        }

        if (catalog.Known(name) is not { } table)
        {
            return estimate.Usage;
        }

        var bytes = new StoredBytes(
            table.Manifest.Bytes,
            estimate.Usage.ReplacedBytes,
            estimate.Usage.LogBytes,
            Other: 0
        );
        return table.Key == estimate.Key ? UsageOf(table, bytes) : null;
    }

    /// <summary>Renews the table's estimate if it is too old. If that fails, the old one stays.</summary>
    public Task RefreshAsync(string name)
    {
        var now = time.GetUtcNow();
        var table = catalog.Known(name);
        var isUnchanged =
            _estimates.TryGetValue(name, out var estimate)
            && (table is null || (table.Key == estimate.Key && table.Version == estimate.Version));
        var rest = isUnchanged ? RestWhileUnchanged : RestAfterChange;
        lock (_renewals)
        {
            if (_renewals.TryGetValue(name, out var last) && (!last.Work.IsCompleted || now < last.Started + rest))
            {
                return last.Work;
            }

            var work = Task.Run(() => RenewAsync(name));
            work.Ignore();
            _renewals[name] = (work, now);
            return work;
        }
    }

    private static TableUsage UsageOf(TableState table, StoredBytes bytes)
    {
        var ledger = table.Ledger;
        return new TableUsage
        {
            LiveBytes = bytes.Live,
            ReplacedBytes = bytes.Replaced,
            LogBytes = bytes.Log,
            OtherBytes = bytes.Other,
            PendingBytes = table.Manifest.PendingBytes,
            WriteAmplification = ledger.Appended > 0 ? 1 + ((double)ledger.Written / ledger.Appended) : null,
        };
    }

    private async Task RenewAsync(string name)
    {
        var log = catalog.Open(name);
        if (await log.RefreshAsync() is not { } table)
        {
            _estimates.TryRemove(name, out _);
            lock (_renewals)
            {
                _renewals.Remove(name);
            }

            return;
        }

        var meter = _estimates.GetValueOrDefault(name)?.Meter ?? new StorageMeter(log.Store);
        var (replaced, logBytes) = await meter.ReadAsync(table.Snapshot, CancellationToken.None);
        var usage = UsageOf(table, new StoredBytes(table.Manifest.Bytes, replaced, logBytes, Other: 0));
        _estimates[name] = new Estimate(table.Key, table.Version, usage, meter);
    }

    private sealed record Estimate(TableKey Key, long Version, TableUsage Usage, StorageMeter Meter);
}
