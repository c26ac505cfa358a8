using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>A table's Delta log. A checkpoint may be written while commits go on, one checkpoint at a time.</summary>
internal sealed class DeltaLog
{
    /// <inheritdoc cref="Snapshot.PooledWriterPrefix"/>
    public const string PooledWriterPrefix = Snapshot.PooledWriterPrefix;

    // Beyond this many commits behind, starting from a checkpoint is quicker and takes less memory.
    private const int LongestCatchUp = 5000;

    private readonly LogFiles _files;
    private readonly Committer _committer;
    private readonly Checkpointer _checkpointer;
    private long _checkpointed;

    public DeltaLog(IObjectStore table, TimeProvider time)
    {
        _files = new LogFiles(table);
        _committer = new Committer(table, _files);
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
            _checkpointed = loader.Checkpoint;
        }

        return snapshot;
    }

    /// <summary>The commits after a snapshot. Null when they cannot be applied to it, and the table must be loaded afresh.</summary>
    public async Task<IReadOnlyList<Commit>?> ReadNewerAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        var commits = await _files.ReadRunAsync(
            snapshot.Version + 1,
            snapshot.Version + LongestCatchUp,
            step: 1,
            cancellationToken
        );
        var end = snapshot.Version + commits.Count + 1;
        var isGap =
            await _files.GoesBeyondAsync(end, cancellationToken)
            && !await _files.ExistsAsync(LogPaths.Entry(end), cancellationToken);

        // Another writer may add a live file again, to change its statistics. Those who follow commits take an add to be new.
        var restates = commits.Exists(commit => commit.Added.Any(file => snapshot.Files.ContainsKey(file.Path)));
        return
            isGap
            || restates
            || commits.Count == LongestCatchUp
            || !await _files.StandsAsync(snapshot, cancellationToken)
            ? null
            : commits;
    }

    /// <summary>Makes the commit the version after <paramref name="basis"/>, or the first. False when another has that version.</summary>
    /// <exception cref="IOException">Storage failed before anything was written.</exception>
    /// <exception cref="StoreUnavailableException">Storage refused the entry.</exception>
    /// <exception cref="OutcomeUnknownException">The entry may have been written.</exception>
    public async Task<bool> TryCommitAsync(Snapshot? basis, Commit commit, CancellationToken cancellationToken)
    {
        basis?.RequireWritable();
        if (basis is null)
        {
            ArgumentNullException.ThrowIfNull(commit.Metadata);
            _checkpointed = 0;
        }

        return await _committer.TryAsync(basis, commit, cancellationToken);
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

        var commits = await _files.ReadRunAsync(head, Math.Max(0, head - limit + 1), step: -1, cancellationToken);
        return [.. commits.Select((commit, age) => (head - age, commit))];
    }

    public bool IsCheckpointDue(Snapshot snapshot) =>
        snapshot.Version - _checkpointed >= Checkpointer.Interval(snapshot);

    /// <summary>Writes a checkpoint of the snapshot, and now and then cleans the log.</summary>
    public Task CheckpointAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        snapshot.RequireWritable();

        // Set first, so that one that is under way, or that fails, is not due again at every commit.
        _checkpointed = snapshot.Version;
        return _checkpointer.WriteAsync(snapshot, cancellationToken);
    }

    /// <summary>Reads every entry and checkpoint, not only those that the newest version needs. A sentence for each fault.</summary>
    public async Task<IReadOnlyList<string>> VerifyAsync(CancellationToken cancellationToken)
    {
        var listing = await _files.ListAsync(cancellationToken);
        var problems = new List<string>();
        foreach (
            var (before, _) in listing.Entries.Zip(listing.Entries.Skip(1)).Where(pair => pair.Second != pair.First + 1)
        )
        {
            // A listing can miss an entry that is written meanwhile, and hold one that is then cleaned away.
            if (
                !await _files.ExistsAsync(LogPaths.Entry(before + 1), cancellationToken)
                && await _files.ExistsAsync(LogPaths.Entry(before), cancellationToken)
                && !await IsCleanedAsync(before + 1, cancellationToken)
            )
            {
                problems.Add(_files.Gap(before + 1).Message);
            }
        }

        var reads = listing
            .Entries.Select(version => (Task)_files.ReadEntryAsync(version, cancellationToken))
            .Concat(listing.Checkpoints.Select(version => _files.ReadCheckpointAsync(version, cancellationToken)));
        foreach (var read in reads)
        {
            try
            {
                await read;
            }
            catch (TableDamagedException error)
            {
                problems.Add(error.Message);
            }
        }

        return problems;
    }

    /// <summary>Whether a clean-up has gone past that version. An entry before it is a stale writer's, and no reader reaches it.</summary>
    private async Task<bool> IsCleanedAsync(long version, CancellationToken cancellationToken) =>
        await _files.ListAsync(cancellationToken) is { Entries: [> 0, ..], Checkpoints: [var oldest, ..] }
        && version < oldest;
}
