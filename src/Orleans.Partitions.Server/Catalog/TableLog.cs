using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Log.Writers;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>
/// This silo's view of one table's log, shared by all its grains. It may be behind the stored log, but never ahead.
/// </summary>
internal sealed class TableLog(string name, IObjectStore store, TimeProvider time)
{
    private static readonly TimeSpan RecentFor = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private Task<TableState?> _lastRead = Task.FromResult<TableState?>(null);
    private Task<TableState?>? _queuedRead;
    private TableState? _current;
    private long _confirmedAt;

    public IObjectStore Store => store;

    public DeltaLog Delta { get; } = new(store, time);

    /// <summary>Follows the log's other writers. Ask it through <see cref="OtherWriters"/>.</summary>
    public WriterObserver Observer { get; } = new(store, time);

    /// <summary>The newest state that this silo knows of.</summary>
    public TableState? Current => Volatile.Read(ref _current);

    /// <summary>
    /// Reads the log, and gives the table as it is now, or null if there is none. A read that is already under way may
    /// miss the newest commit, so the callers who arrive during it share the one read that is queued behind it.
    /// </summary>
    public Task<TableState?> RefreshAsync()
    {
        lock (_gate)
        {
            if (_queuedRead is null)
            {
                var previous = _lastRead;
                _lastRead = Task.Run(() => ReadAfterAsync(previous));
                _queuedRead = _lastRead;
            }

            return _queuedRead;
        }
    }

    /// <summary>The table at that version or a later one. The log is read only if this silo is behind.</summary>
    public async ValueTask<TableState> AtLeastAsync(TableKey key, long version) =>
        Current is { } known && known.Key == key && known.Version >= version ? known : await NewestAsync(key);

    /// <summary>The table as it was at most a quarter of a second ago, or null if it has been dropped.</summary>
    public async ValueTask<TableState?> RecentAsync(TableKey key)
    {
        var known = Current;
        var isRecent = known?.Key == key && time.GetElapsedTime(Volatile.Read(ref _confirmedAt)) < RecentFor;
        var state = isRecent ? known : await RefreshAsync();
        return state?.Key == key ? state : null;
    }

    /// <summary>The table as it is now.</summary>
    /// <exception cref="TableNotFoundException">It has been dropped, even if another has taken its name.</exception>
    public async Task<TableState> NewestAsync(TableKey key) =>
        await RefreshAsync() is { } state && state.Key == key
            ? state
            : throw new TableNotFoundException($"Table '{name}' has been dropped.");

    /// <summary>The state after the commit, or null if another writer took that version.</summary>
    public async Task<TableState?> TryCommitAsync(TableState? basis, Commit commit)
    {
        commit = basis is null ? commit : commit.WithFreshRowIds(basis.Snapshot);
        commit = LayoutCommit.Prepare(basis?.Snapshot, commit);

        // The new state is worked out first, so that a commit which could not be read back is never written.
        var next = basis?.Apply(commit) ?? TableState.Of(name, Snapshot.First(commit));
        if (!await Delta.TryCommitAsync(basis?.Snapshot, commit, CancellationToken.None))
        {
            return null;
        }

        Publish(basis, next);
        return next;
    }

    /// <summary>
    /// Makes the log durable. Call it before answering that an append is a repeat: that acknowledges the append, and
    /// the entry that holds it may come from a writer that died before its own flush.
    /// </summary>
    public Task FlushAsync() => store.FlushAsync(LogPaths.Folder, CancellationToken.None);

    public DataFileSource Rows(TableState state, IReadOnlyList<DataFile> files, bool verifyHash = false) =>
        new(store, state.Schema, files) { VerifyHash = verifyHash };

    /// <summary>The rows of files that are being rewritten, with all that must move with them.</summary>
    public DataFileSource RowsToCopy(TableState state, IReadOnlyList<DataFile> files) =>
        new(store, state.Snapshot.CopiedSchema(), files) { VerifyHash = true };

    private async Task<TableState?> ReadAfterAsync(Task previous)
    {
        await previous.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_gate)
        {
            _queuedRead = null;
        }

        var known = Current;
        var state = await ReadAsync(known);
        Publish(known, state);
        return state;
    }

    /// <summary>Applies the newer commits to a known state if it can, or else loads the table afresh.</summary>
    private async Task<TableState?> ReadAsync(TableState? known)
    {
        if (known is not null && await Delta.ReadNewerAsync(known.Snapshot, CancellationToken.None) is { } commits)
        {
            return commits.Aggregate(known, (before, commit) => before.Apply(commit));
        }

        var snapshot = await Delta.LoadAsync(version: null, CancellationToken.None);
        return snapshot is null ? null : TableState.Of(name, snapshot);
    }

    /// <summary>
    /// Makes a state the current one. If a read or a commit has published another since <paramref name="from"/>, the
    /// later version stays.
    /// </summary>
    private void Publish(TableState? from, TableState? state)
    {
        lock (_gate)
        {
            _confirmedAt = time.GetTimestamp();
            if (ReferenceEquals(_current, from) || IsLater(state, _current))
            {
                _current = state;
            }
        }
    }

    private static bool IsLater(TableState? state, TableState? than) =>
        state is not null && (than is null || (than.Key == state.Key && than.Version < state.Version));
}
