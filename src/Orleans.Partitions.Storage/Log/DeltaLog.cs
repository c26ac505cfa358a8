using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// A table's Delta log, and the way into this folder: <see cref="SnapshotLoader"/> opens a table,
/// <see cref="LogCommitter"/> wins a commit, and <see cref="Checkpointer"/> keeps opening quick. A checkpoint may be
/// written while commits go on, but only one at a time.
/// </summary>
internal sealed class DeltaLog
{
    /// <inheritdoc cref="Snapshot.PooledWriterPrefix"/>
    public const string PooledWriterPrefix = Snapshot.PooledWriterPrefix;

    // Beyond this many commits behind, starting from a checkpoint is quicker and takes less memory.
    private const int LongestCatchUp = 5000;

    private readonly IObjectStore _table;
    private readonly LogFiles _files;
    private readonly LogCommitter _committer;
    private readonly Checkpointer _checkpointer;

    public DeltaLog(IObjectStore table, TimeProvider time)
    {
        _table = table;
        _files = new LogFiles(table);
        _committer = new LogCommitter(table, _files);
        _checkpointer = new Checkpointer(table, _files, time);
    }

    /// <inheritdoc cref="Snapshot.PooledWriterLife"/>
    public static TimeSpan PooledWriterLife => Snapshot.PooledWriterLife;

    /// <summary>The table at a version, or at its newest. Null when there is no table.</summary>
    public async Task<Snapshot?> LoadAsync(long? version, CancellationToken cancellationToken)
    {
        if (await _files.ExistsAsync(LogPaths.Dropping, cancellationToken))
        {
            return null;
        }

        var loader = new SnapshotLoader(_files);
        var snapshot = await loader.LoadAsync(version, cancellationToken);
        if (version is null)
        {
            // The caller may go on from a snapshot that it had before, whose count of actions began earlier.
            var last = _checkpointer.Last;
            _checkpointer.Last = loader.Start with
            {
                FileActions = last.Version == loader.Start.Version ? last.FileActions : 0,
            };
        }

        return snapshot;
    }

    /// <summary>The commits after a snapshot. Null when the table must be loaded afresh instead.</summary>
    public async Task<IReadOnlyList<Commit>?> ReadNewerAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        var commits = await _files.ReadForwardsAsync(
            snapshot.Version + 1,
            snapshot.Version + LongestCatchUp,
            cancellationToken
        );
        var missing = snapshot.Version + commits.Count + 1;
        var endsAtGap =
            await _files.GoesBeyondAsync(missing, cancellationToken)
            && !await _files.ExistsAsync(LogPaths.Entry(missing), cancellationToken);
        if (endsAtGap || commits.Count == LongestCatchUp || !CanBeFollowed(snapshot, commits))
        {
            return null;
        }

        return await _files.HoldsAsync(snapshot, cancellationToken)
            ? await _files.Layouts.CompleteAsync(snapshot, commits, cancellationToken)
            : null;
    }

    /// <summary>
    /// Tries to make the commit the version after <paramref name="basis"/>, or a new table's first version. False when
    /// another commit has that version. <see cref="LogCommitter"/> has the steps.
    /// </summary>
    /// <exception cref="IOException">Storage failed before anything was written.</exception>
    /// <exception cref="StoreUnavailableException">Storage refused the entry.</exception>
    /// <exception cref="OutcomeUnknownException">The entry may have been written.</exception>
    public async Task<bool> TryCommitAsync(Snapshot? basis, Commit commit, CancellationToken cancellationToken)
    {
        basis?.RequireAllows(commit);
        if (basis is null)
        {
            ArgumentNullException.ThrowIfNull(commit.Metadata);
            _checkpointer.Last = CheckpointMark.None;
        }
        else
        {
            commit = await CommitTimes.StampAsync(_table, basis, commit, cancellationToken);
        }

        return await _committer.TryCommitAsync(basis, commit, cancellationToken);
    }

    /// <summary>The newest commits that the log still holds, newest first.</summary>
    public async Task<IReadOnlyList<(long Version, Commit Commit)>> HistoryAsync(
        int limit,
        CancellationToken cancellationToken
    )
    {
        if (await LoadAsync(version: null, cancellationToken) is not { Version: var head })
        {
            return [];
        }

        var runs = _files.ReadBackwardsAsync(
            head,
            Math.Max(0, head - limit + 1),
            stopAtDamage: false,
            cancellationToken
        );
        return await runs.SelectMany(run => run)
            .Select((commit, age) => (head - age, commit))
            .ToListAsync(cancellationToken);
    }

    public bool IsCheckpointDue(Snapshot snapshot) => _checkpointer.IsDue(snapshot);

    /// <summary>Writes a checkpoint of the snapshot.</summary>
    public Task CheckpointAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        snapshot.RequireWritable();
        return _checkpointer.WriteAsync(snapshot, cancellationToken);
    }

    /// <inheritdoc cref="Checkpointer.WriteUnlessRecentAsync"/>
    public Task CheckpointUnlessRecentAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        snapshot.RequireWritable();
        return _checkpointer.WriteUnlessRecentAsync(snapshot, cancellationToken);
    }

    /// <summary>Reads every entry and checkpoint, and gives a sentence for each fault.</summary>
    public Task<IReadOnlyList<string>> VerifyAsync(CancellationToken cancellationToken) =>
        new LogVerifier(_files).VerifyAsync(cancellationToken);

    /// <summary>
    /// Whether a caller can apply these commits one by one. Callers take every added file to be new, but another writer
    /// may add a live file again to change its statistics. And where a commit brings in something unreadable, only a
    /// full load can tell whether a later commit took it out again.
    /// </summary>
    private static bool CanBeFollowed(Snapshot snapshot, List<Commit> commits)
    {
        var added = new HashSet<string>();
        return commits.TrueForAll(commit =>
            commit.IsReadable
            && commit.Added.All(file => !snapshot.Files.ContainsKey(file.Path) && added.Add(file.Path))
        );
    }
}
