using System.Collections.Concurrent;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Cleanup;

/// <summary>
/// Runs the clean-ups of the tables that it watches, as they fall due. Between them it makes no request to storage: it
/// goes by each table's last <see cref="CleanupRecord"/>, and by the newest version that this process knows of.
/// </summary>
/// <remarks>
/// When the process ends, or must hand over a table's lock, a clean-up gets a moment to finish and is then cut short.
/// That moment doubles with each clean-up in a row that was cut short. So a short command is seldom held up, and yet
/// short commands alone get through any backlog.
/// </remarks>
/// <param name="catalog">The tables.</param>
/// <param name="options">The store's settings.</param>
/// <param name="time">The clock.</param>
/// <param name="tryBeginUpkeep">Holds a table's upkeep lock. It gives null if another process does the upkeep.</param>
/// <param name="reportFailure">Is told of a table whose clean-up failed, and will be tried again.</param>
internal sealed class CleanupScheduler(
    TableCatalog catalog,
    StoreOptions options,
    TimeProvider time,
    Func<string, IDisposable?> tryBeginUpkeep,
    Action<string, Exception> reportFailure
) : IAsyncDisposable
{
    private const int TablesAtOnce = 16;
    private const int MostDoublings = 11;

    private static readonly TimeSpan ShortestGrace = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestStop = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan FarFuture = TimeSpan.FromDays(1);
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<string, WatchedTable> _tables = new();
    private readonly Lock _gate = new();
    private ITimer? _timer;
    private bool _isClosed;

    private long Now => time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>Begins to watch the table, which need not exist yet.</summary>
    public void Watch(string name)
    {
        if (!options.CleansUp || _tables.ContainsKey(name) || !_tables.TryAdd(name, new WatchedTable(name)))
        {
            return;
        }

        lock (_gate)
        {
            if (!_isClosed)
            {
                _timer ??= time.CreateTimer(
                    _ => StartDue(),
                    state: null,
                    Timeout.InfiniteTimeSpan,
                    Timeout.InfiniteTimeSpan
                );
                _timer.Change(TimeSpan.Zero, Timeout.InfiniteTimeSpan);
            }
        }
    }

    /// <summary>Stops watching every table but these. A clean-up that is under way goes on.</summary>
    public void WatchOnly(IReadOnlyCollection<string> names)
    {
        lock (_gate)
        {
            foreach (var name in _tables.Keys.Except(names).Where(name => _tables[name].Work.IsCompleted))
            {
                _tables.TryRemove(name, out _);
            }
        }

        foreach (var name in names)
        {
            Watch(name);
        }
    }

    /// <summary>Starts the clean-ups that are due, and lets those under way finish or cuts them short.</summary>
    public async ValueTask DisposeAsync()
    {
        StartDue();
        lock (_gate)
        {
            _isClosed = true;
            _timer?.Dispose();
        }

        await Task.WhenAll(_tables.Values.Select(EndSoonAsync)).ConfigureAwait(false);
    }

    // The wait is for a person or another process, so it takes real time whatever clock the table goes by.
    private static async Task EndSoonAsync(WatchedTable table)
    {
        var (work, stop) = (table.Work, table.Stop);
        await Polling.EndsAsync(work, ShortestGrace).ConfigureAwait(false);

        // By now the work has read the record, and so knows how often it has been cut short.
        var doublings = Math.Clamp(table.Record?.TimesCutShort ?? 0, 0, MostDoublings);
        await Polling.EndsAsync(work, ShortestGrace * ((1 << doublings) - 1)).ConfigureAwait(false);
        await stop.CancelAsync().ConfigureAwait(false);
        await Polling.EndsAsync(work, LongestStop).ConfigureAwait(false);
    }

    private void StartDue()
    {
        lock (_gate)
        {
            if (_isClosed)
            {
                return;
            }

            _timer?.Change(options.ShortestCleanupPeriod / 10, Timeout.InfiniteTimeSpan);
            var room = TablesAtOnce - _tables.Values.Count(table => !table.Work.IsCompleted);
            foreach (var table in _tables.Values.Where(IsDue).OrderBy(table => table.DueAt).Take(room))
            {
                table.Stop = new CancellationTokenSource();
                table.Work = Task.Run(() => TryCleanAsync(table, table.Stop.Token));
            }
        }
    }

    private bool IsDue(WatchedTable table)
    {
        if (!table.Work.IsCompleted || Now < table.NotBefore)
        {
            return false;
        }

        if (catalog.Peek(table.Name)?.Snapshot is { } known && (known.Metadata.Id, known.Version) != table.Seen)
        {
            Plan(table, known);
        }

        return Now >= table.DueAt;
    }

    /// <summary>Works out when the table is next due.</summary>
    private void Plan(WatchedTable table, Snapshot head)
    {
        // Until the record has been read, the table counts as never cleaned. So a new table costs no request at all.
        var record =
            table.Record?.TableId == head.Metadata.Id ? table.Record : CleanupRecord.Blank(head, head.Metadata.Created);
        var dueAt = new CleanupSchedule(record, head).RunAt(options.ShortestCleanupPeriod);

        // A record from the far future was left by a wrong clock, and a clean-up corrects it.
        var isFromFuture = record.RanAt > Now + FarFuture.TotalMilliseconds;
        table.DueAt = dueAt is not null && isFromFuture ? 0 : dueAt;
        table.Seen = (head.Metadata.Id, head.Version);
    }

    private async Task TryCleanAsync(WatchedTable table, CancellationToken cancellationToken)
    {
        var pause = options.ShortestCleanupPeriod;
        try
        {
            pause = await CleanIfDueAsync(table, cancellationToken) ? TimeSpan.Zero : pause;
        }
        catch (Exception error) when (error is OperationCanceledException or TableConflictException)
        {
            // The next clean-up goes on from where this one stopped.
        }
        catch (UnsupportedTableException)
        {
            // The folder holds a table that is not ours to change. It is looked at again if this process reads it.
            table.DueAt = null;
        }
        catch (Exception error)
        {
            pause = error is IOException ? pause : PauseAfterFailure;
            reportFailure(table.Name, error);
        }

        table.NotBefore = Now + (long)pause.TotalMilliseconds;
    }

    /// <summary>False if a clean-up is due, but another process has the lock.</summary>
    private async Task<bool> CleanIfDueAsync(WatchedTable table, CancellationToken cancellationToken)
    {
        var log = catalog.Open(table.Name);
        if (await NewestAsync() is not { } head)
        {
            table.DueAt = null;
            return true;
        }

        // Cleaning takes a lock file, and we write nothing to a table that has not been adopted.
        head.RequireOurs();

        // Another process may have cleaned the table meanwhile. A clean-up that found nothing to do stores nothing.
        var stored = await CleanupRecord.ReadAsync(log.Store, head, cancellationToken);
        table.Record =
            table.Record is { } own && own.TableId == stored.TableId && own.RanAt > stored.RanAt ? own : stored;
        Plan(table, head);
        if (table.DueAt is not { } dueAt || Now < dueAt)
        {
            return true;
        }

        using var upkeep = tryBeginUpkeep(table.Name);
        if (upkeep is null)
        {
            return false;
        }

        var cleaning = Task.Run(
            () => new TableCleaner(log.Store, time, NewestAsync).RunAsync(cancellationToken),
            CancellationToken.None
        );
        YieldWhenAskedAsync(table, cleaning).Ignore();
        table.Record = await cleaning;
        Plan(table, log.Current?.Snapshot ?? head);
        return true;

        async Task<Snapshot?> NewestAsync() => (await log.RefreshAsync())?.Snapshot;
    }

    /// <summary>Cuts the clean-up short if another process asks for the lock.</summary>
    private async Task YieldWhenAskedAsync(WatchedTable table, Task cleaning)
    {
        await Polling.EndsAsync(cleaning, ShortestGrace);
        while (!cleaning.IsCompleted)
        {
            using var upkeep = tryBeginUpkeep(table.Name);
            await (upkeep is null ? EndSoonAsync(table) : Polling.EndsAsync(cleaning, ShortestGrace));
        }
    }
}
