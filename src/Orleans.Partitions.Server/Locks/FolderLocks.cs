using System.Collections.Concurrent;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Locks;

/// <summary>
/// An embedded store's locks on the tables that it writes. It polls each <see cref="UpkeepLock"/>, and where this
/// process does the upkeep or waits for it, looks out for the commits of other processes.
/// </summary>
/// <param name="stores">Where the tables are.</param>
/// <param name="catalog">The logs that are brought up to date.</param>
/// <param name="wake">Tells a table's upkeep of its newest state.</param>
internal sealed class FolderLocks(TableStores stores, TableCatalog catalog, Func<TableState, Task> wake)
    : ITableLocks,
        IDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan WaitingPause = TimeSpan.FromMilliseconds(50);

    // Other processes go by real time, whatever clock stamps this one's commits.
    private static readonly TimeProvider Time = TimeProvider.System;

    private readonly Lock _gate = new();
    private readonly ConcurrentDictionary<string, UpkeepLock> _locks = new();
    private readonly ConcurrentDictionary<string, bool> _dropping = new();
    private bool _isClosed;

    public bool MayDoUpkeep(string table) => !_dropping.ContainsKey(table) && LockOf(table).MayBegin();

    public IDisposable? TryBeginUpkeep(string table) => _dropping.ContainsKey(table) ? null : LockOf(table).TryBegin();

    public void RequestUpkeep(string table) => LockOf(table).Request();

    public bool Holds(string table) => _locks.TryGetValue(table, out var upkeep) && upkeep.IsHeld;

    public Task<IDisposable?> BeginCommitAsync(string table) => CommitLock.TakeAsync(FolderOf(table));

    public ITurnLock TurnLockOf(string table) => new TurnLock(FolderOf(table), Time);

    /// <inheritdoc cref="Client.Protocol.IStoreBackend.ReserveAsync"/>
    public async Task<IDisposable?> ReserveAsync(
        string table,
        bool toCreate,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        if (toCreate)
        {
            return await WaitForLockAsync(table, toCreate, progress, cancellationToken).ConfigureAwait(false);
        }

        // Taking the lock would otherwise start this process's own upkeep, whose files would outlive the drop.
        _dropping[table] = true;
        try
        {
            var work = await WaitForLockAsync(table, toCreate, progress, cancellationToken).ConfigureAwait(false);
            return new Drop(this, table, work);
        }
        catch
        {
            _dropping.TryRemove(table, out _);
            throw;
        }
    }

    private async Task<IDisposable?> WaitForLockAsync(
        string table,
        bool toCreate,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var hasReported = false;
        while (true)
        {
            var upkeep = LockOf(table);
            upkeep.Request();
            if (upkeep.TryBegin(toCreate) is { } work)
            {
                return work;
            }

            if (toCreate && await catalog.Open(table).RefreshAsync().ConfigureAwait(false) is not null)
            {
                return null;
            }

            if (!hasReported)
            {
                progress?.Report(new WorkProgress(WorkStage.WaitingForWriter, 0, null));
                hasReported = true;
            }

            await Task.Delay(WaitingPause, Time, cancellationToken).ConfigureAwait(false);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
            foreach (var upkeep in _locks.Values)
            {
                upkeep.Dispose();
            }
        }
    }

    // This way an idle table costs two looks at files' names, and its log need not stay in memory.
    private static bool EndsAt(IObjectStore table, long version) =>
        File.Exists(table.Locate(LogPaths.Entry(version))) && !File.Exists(table.Locate(LogPaths.Entry(version + 1)));

    private string FolderOf(string table) => stores.Open(table).Locate("");

    private UpkeepLock LockOf(string table)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isClosed, typeof(EmbeddedStore));
            if (!_locks.TryGetValue(table, out var upkeep))
            {
                upkeep = _locks[table] = new UpkeepLock(FolderOf(table), Time, () =>
                    catalog.Peek(table)?.Snapshot.IsOurs == false
                );
                Task.Run(() => PollAsync(table, upkeep)).Ignore();
            }

            return upkeep;
        }
    }

    /// <summary>Polls until the table is gone or the store is closed.</summary>
    private async Task PollAsync(string table, UpkeepLock upkeep)
    {
        using var timer = new PeriodicTimer(PollInterval, Time);
        var store = stores.Open(table);
        (int Taking, long Version)? seen = null;
        while (await timer.WaitForNextTickAsync() && !_isClosed)
        {
            try
            {
                if (!upkeep.Poll())
                {
                    _locks.TryRemove(table, out _);
                    await catalog.Open(table).RefreshAsync().IgnoreFailure();
                    return;
                }

                var taking = upkeep.Takings;
                var isUnchanged = seen?.Taking == taking && EndsAt(store, seen.Value.Version);
                if (upkeep.IsHeldOrRequested && !isUnchanged && await catalog.Open(table).RefreshAsync() is { } state)
                {
                    await wake(state);
                    seen = (taking, state.Version);
                }
            }
            catch (Exception)
            {
                // The next poll tries again. A fault that lasts is reported to whoever next uses the table.
            }
        }
    }

    /// <summary>A drop under way. It has the table's lock, and no upkeep begins until it is disposed of.</summary>
    private sealed class Drop(FolderLocks locks, string table, IDisposable? work) : IDisposable
    {
        public void Dispose()
        {
            work?.Dispose();
            locks._dropping.TryRemove(table, out _);
        }
    }
}
