using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Scan;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>This silo's view of one table's log, which all its grains share. It may be behind, and is never ahead.</summary>
internal sealed class TableLog(string name, IObjectStore store, TimeProvider time)
{
    private static readonly TimeSpan Moment = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private Task<TableState?> _reading = Task.FromResult<TableState?>(null);
    private Task<TableState?>? _next;
    private TableState? _current;
    private long _confirmed;

    public IObjectStore Store => store;

    public DeltaLog Log { get; } = new(store, time);

    /// <summary>The newest state that this silo knows of.</summary>
    public TableState? Current => Volatile.Read(ref _current);

    /// <summary>The table as it is now, or null if there is none. Callers who come while a read is under way share the next.</summary>
    public Task<TableState?> RefreshAsync()
    {
        lock (_gate)
        {
            var before = _reading;
            return _next ??= _reading =
                Task.Run(async () =>
                {
                    await ((Task)before).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    lock (_gate)
                    {
                        _next = null;
                    }

                    return await ReadAsync();
                });
        }
    }

    /// <summary>That table at that version or a later one.</summary>
    public async ValueTask<TableState> AtLeastAsync(TableKey key, long version) =>
        Current is { } known && known.Key == key && known.Version >= version ? known : await NewestAsync(key);

    /// <summary>That table as it was a moment ago, or null if it is gone.</summary>
    public async ValueTask<TableState?> RecentAsync(TableKey key) =>
        (
            Current is { } known && known.Key == key && time.GetElapsedTime(Volatile.Read(ref _confirmed)) < Moment
                ? known
                : await RefreshAsync()
        )
            is { } state
        && state.Key == key
            ? state
            : null;

    public async Task<TableState> NewestAsync(TableKey key) =>
        await RefreshAsync() is { } state && state.Key == key
            ? state
            : throw new TableNotFoundException($"Table '{name}' has been dropped.");

    /// <summary>The state after the commit, or null if another writer took that version.</summary>
    public async Task<TableState?> TryCommitAsync(TableState? basis, Commit commit)
    {
        // Worked out first, so that a commit which this release could not read back is never written.
        var next = basis?.Apply(commit) ?? TableState.Of(name, Snapshot.First(commit));
        if (!await Log.TryCommitAsync(basis?.Snapshot, commit, CancellationToken.None))
        {
            return null;
        }

        Publish(basis, next);
        return next;
    }

    /// <summary>A repeat is an acknowledgement too, and may rest on an entry whose writer died before it was durable.</summary>
    public Task FlushAsync() => store.FlushAsync(LogPaths.Folder, CancellationToken.None);

    public DataFileSource Rows(TableState state, IReadOnlyList<DataFile> files, bool verifyHash = false) =>
        new(store, state.Schema, files) { VerifyHash = verifyHash };

    private async Task<TableState?> ReadAsync()
    {
        var known = Current;
        var state =
            known is not null && await Log.ReadNewerAsync(known.Snapshot, CancellationToken.None) is { } commits
                ? commits.Aggregate(known, (before, commit) => before.Apply(commit))
            : await Log.LoadAsync(version: null, CancellationToken.None) is { } snapshot ? TableState.Of(name, snapshot)
            : null;
        Publish(known, state);
        return state;
    }

    private void Publish(TableState? from, TableState? state)
    {
        lock (_gate)
        {
            _confirmed = time.GetTimestamp();
            if (
                ReferenceEquals(_current, from)
                || (
                    state is not null
                    && (_current is null || (_current.Key == state.Key && _current.Version < state.Version))
                )
            )
            {
                _current = state;
            }
        }
    }
}
