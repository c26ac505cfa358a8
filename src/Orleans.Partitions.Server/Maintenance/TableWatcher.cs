using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Cleanup;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Polls the tables, and wakes the statistics grain of each one that may have work to do.</summary>
/// <remarks>
/// A commit wakes its table's statistics grain by itself. Polling covers the other cases: a silo has started, joined or
/// died, a wake-up was lost, or another Delta writer has committed. Each table is polled by one silo only. A table
/// with no work due costs one request for a log entry's properties each time, and its log is read only if that shows a
/// change.
/// The same silo runs the clean-ups of the table.
/// </remarks>
internal sealed partial class TableWatcher(
    IGrainFactory grains,
    TableCatalog catalog,
    TableStores stores,
    SiloMembership silos,
    ITableLocks locks,
    ILocalSiloDetails self,
    StoreOptions options,
    TimeProvider time,
    ILogger<TableWatcher> logger
) : ILifecycleParticipant<ISiloLifecycle>, IDisposable
{
    private const int TablesAtOnce = 8;

    // One routine poll in this many asks whether a table was replaced, in place of whether its log has grown.
    private const int PollsPerReplacementCheck = 10;

    private static readonly TimeSpan MembershipCheckInterval = TimeSpan.FromMilliseconds(500);

    // The polls after a change of membership, in sixtieths of the poll interval. There are several, because the first
    // wake-up may reach a silo that has yet to hear of the change.
    private static readonly int[] EarlyPolls = [0, 2, 10, 30];

    private readonly ConcurrentDictionary<string, IdleTable> _idle = new();
    private readonly CancellationTokenSource _stop = new();
    private readonly CleanupScheduler _cleanup = new(catalog, options, time, locks.TryBeginUpkeep, (table, error) =>
        CleanupLog.Failed(logger, table, error)
    );
    private int _routinePolls;

    public void Participate(ISiloLifecycle lifecycle) =>
        lifecycle.Subscribe<TableWatcher>(ServiceLifecycleStage.Active, StartAsync, StopAsync);

    public void Dispose() => _stop.Dispose();

    /// <summary>Looks once at each of this silo's tables.</summary>
    /// <param name="wakeAll">Whether idle tables are woken too, so that their partitions are balanced again.</param>
    /// <param name="cancellationToken">Ends the poll.</param>
    public async Task PollAsync(bool wakeAll, CancellationToken cancellationToken)
    {
        string[] active = [.. silos.Active.Select(SiloMembership.NameOf)];
        var ownName = SiloMembership.NameOf(self.SiloAddress);
        var tables = await stores
            .NamesAsync(cancellationToken)
            .Where(name => SiloMembership.PickByHash(name, active) == ownName)
            .ToListAsync(cancellationToken);
        foreach (var gone in _idle.Keys.Except(tables))
        {
            _idle.TryRemove(gone, out _);
        }

        _routinePolls += wakeAll ? 0 : 1;
        var parallel = new ParallelOptions
        {
            MaxDegreeOfParallelism = TablesAtOnce,
            CancellationToken = cancellationToken,
        };
        await Parallel.ForEachAsync(tables, parallel, async (name, token) =>
            await LogFailureAsync(name, PollTableAsync(name, wakeAll, token))
        );
        _cleanup.WatchOnly(tables);
    }

    private Task StartAsync(CancellationToken cancellationToken)
    {
        Task.Run(() => RunAsync(_stop.Token), CancellationToken.None).Ignore();
        return Task.CompletedTask;
    }

    private async Task StopAsync(CancellationToken cancellationToken)
    {
        await _stop.CancelAsync();
        await _cleanup.DisposeAsync();
    }

    private async Task RunAsync(CancellationToken cancellationToken)
    {
        using var timer = new PeriodicTimer(MembershipCheckInterval, time);
        var membership = silos.Version;
        var changedAt = time.GetTimestamp();
        var polls = 0;
        do
        {
            if (membership != silos.Version)
            {
                membership = silos.Version;
                changedAt = time.GetTimestamp();
                polls = 0;
            }

            if (time.GetElapsedTime(changedAt) >= DueAfter(polls))
            {
                await LogFailureAsync("the list of tables", PollAsync(polls < EarlyPolls.Length, cancellationToken));
                polls++;
            }
        } while (await timer.WaitForNextTickAsync(cancellationToken));
    }

    /// <summary>How long after a change of membership the poll of that number is due.</summary>
    private TimeSpan DueAfter(int poll) =>
        poll < EarlyPolls.Length
            ? options.PollInterval * EarlyPolls[poll] / 60
            : options.PollInterval * (poll - EarlyPolls.Length + 1);

    private async Task PollTableAsync(string name, bool wakeAll, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        if (
            _idle.TryGetValue(name, out var idle)
            && now < idle.Until
            && !await MayHaveChangedAsync(idle, wakeAll, cancellationToken)
        )
        {
            if (wakeAll && idle.Head is not null)
            {
                await WakeAsync(idle.Head);
            }

            return;
        }

        _idle.TryRemove(name, out _);
        if (await catalog.Open(name).RefreshAsync() is not { } table)
        {
            _idle[name] = new IdleTable(Head: null, EntryTag: null, DateTimeOffset.MaxValue);
            return;
        }

        var head = table.Head;
        await WakeAsync(head);
        var observed = await catalog.Open(name).ObserveAsync(table);
        var dueAt = head.Refusal is null ? MaintenancePlan.DueAt(observed, options, now) : null;
        if (dueAt is null || dueAt > now)
        {
            var tag = await EntryTagAsync(name, head.Version, cancellationToken);
            _idle[name] = new IdleTable(head, tag, dueAt ?? DateTimeOffset.MaxValue);
        }
    }

    private async Task<bool> MayHaveChangedAsync(IdleTable idle, bool thorough, CancellationToken cancellationToken)
    {
        var checksReplacement = _routinePolls % PollsPerReplacementCheck == 0;
        if (idle.Head is null)
        {
            return thorough || checksReplacement;
        }

        var (name, version) = (idle.Head.Key.Name, idle.Head.Version);
        if (thorough)
        {
            return await HasGrownAsync() || await WasReplacedAsync();
        }

        return checksReplacement ? await WasReplacedAsync() : await HasGrownAsync();

        async Task<bool> HasGrownAsync() => await EntryTagAsync(name, version + 1, cancellationToken) is not null;

        // The table was dropped and created again, or its log has moved far on and been cleaned.
        async Task<bool> WasReplacedAsync() => await EntryTagAsync(name, version, cancellationToken) != idle.EntryTag;
    }

    private async Task<string?> EntryTagAsync(string name, long version, CancellationToken cancellationToken) =>
        (await stores.Open(name).StatAsync(LogPaths.Entry(version), cancellationToken))?.Tag;

    private Task WakeAsync(TableHead table) =>
        table.Refusal is null ? grains.Statistics(table.Key).WakeAsync(table.Version) : Task.CompletedTask;

    private async Task LogFailureAsync(string what, Task work)
    {
        try
        {
            await work;
        }
        catch (Exception error) when (!_stop.IsCancellationRequested)
        {
            LogUnreadable(error, what);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Maintenance could not read {What}, and will look again.")]
    private partial void LogUnreadable(Exception error, string what);

    /// <summary>
    /// A table that had no work due when it was last read, the tag of its newest entry, and when some may be.
    /// </summary>
    /// <remarks>A folder with no table, such as a drop leaves in a hierarchical namespace, has no head.</remarks>
    private sealed record IdleTable(TableHead? Head, string? EntryTag, DateTimeOffset Until);
}
