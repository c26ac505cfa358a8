namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Builds a snapshot from the newest usable checkpoint and the entries after it. With a good <c>_last_checkpoint</c> it
/// lists nothing, so the cost does not grow with the table's history. Anything unusual is settled by a full listing.
/// </summary>
internal sealed class SnapshotLoader(LogFiles files)
{
    /// <summary>How many commits may land while a checkpoint is due but not yet written.</summary>
    private const int CheckpointLag = 64;

    private const int LeastProbes = 16;
    private const int EntriesHeldAtOnce = 256;

    /// <summary>The version of the checkpoint that the last load began with, or 0.</summary>
    public long Checkpoint { get; private set; }

    public async Task<Snapshot?> LoadAsync(long? version, CancellationToken cancellationToken) =>
        await FromHintAsync(version, cancellationToken) ?? await FromListingAsync(version, cancellationToken);

    private async Task<Snapshot?> FromHintAsync(long? version, CancellationToken cancellationToken)
    {
        if (await files.ReadHintAsync(cancellationToken) is not { } hinted || hinted > version)
        {
            return null;
        }

        Snapshot? start;
        try
        {
            start = await files.ReadCheckpointAsync(hinted, cancellationToken);
        }
        catch (TableDamagedException)
        {
            return null;
        }

        if (start is null)
        {
            return null;
        }

        Checkpoint = hinted;
        var snapshot = await ReplayAsync(start, version ?? long.MaxValue - 1, cancellationToken);
        var horizon = hinted + Checkpointer.Interval(snapshot) + CheckpointLag;
        var isWhole = version is null
            ? snapshot.Version + LeastProbes <= horizon
                && await IsEndAsync(snapshot.Version + 1, horizon, cancellationToken)
            : snapshot.Version == version;
        return isWhole ? snapshot : null;
    }

    /// <summary>Tells the end of the log from a gap, by looking for every entry that could exist without a newer checkpoint.</summary>
    private async Task<bool> IsEndAsync(long missing, long horizon, CancellationToken cancellationToken)
    {
        for (var next = missing + 1; next <= horizon; )
        {
            var probes = new List<Task<bool>>(LogFiles.Parallelism);
            for (; probes.Count < LogFiles.Parallelism && next <= horizon; next++)
            {
                probes.Add(files.ExistsAsync(LogPaths.Entry(next), cancellationToken));
            }

            if ((await Task.WhenAll(probes)).Contains(true))
            {
                // A writer may have gone on since the entry was missed.
                return await files.ExistsAsync(LogPaths.Entry(missing), cancellationToken);
            }
        }

        return true;
    }

    private async Task<Snapshot?> FromListingAsync(long? version, CancellationToken cancellationToken)
    {
        var listing = await files.ListAsync(cancellationToken);
        if (listing.Head < 0)
        {
            return null;
        }

        var target = version ?? listing.Head;
        if (target > listing.Head || target < 0)
        {
            throw new InvalidOptionException($"The table has no version {target}. Its newest is {listing.Head}.");
        }

        var start = await StartAsync(listing, target, cancellationToken);
        var snapshot = start is null ? null : await ReplayAsync(start, target, cancellationToken);
        if (snapshot?.Version == target)
        {
            return snapshot;
        }

        // A clean-up or a drop that ran meanwhile is no damage. Both take the oldest first.
        var later = await files.ListAsync(cancellationToken);
        if (later.Head < 0 || (listing.Entries.Count > 0 && !later.Entries.Contains(listing.Entries[0])))
        {
            return await FromListingAsync(version, cancellationToken);
        }

        throw start is null && later.Checkpoints.FirstOrDefault(checkpoint => checkpoint > target) is > 0 and var oldest
            ? new VersionExpiredException(
                $"Version {target} has been cleaned from the table's log. The oldest that can be read is {oldest}."
            )
            : files.Gap((snapshot?.Version ?? -1) + 1);
    }

    /// <summary>The newest checkpoint up to the target that is sound, or else version 0.</summary>
    private async Task<Snapshot?> StartAsync(LogListing listing, long target, CancellationToken cancellationToken)
    {
        TableDamagedException? damage = null;
        for (var index = listing.Checkpoints.Count - 1; index >= 0; index--)
        {
            try
            {
                Checkpoint = listing.Checkpoints[index];
                if (
                    Checkpoint <= target
                    && await files.ReadCheckpointAsync(Checkpoint, cancellationToken) is { } checkpoint
                )
                {
                    return checkpoint;
                }
            }
            catch (TableDamagedException error)
            {
                damage ??= error;
            }
        }

        Checkpoint = 0;
        return await files.ReadEntryAsync(0, cancellationToken) is { } first ? Snapshot.First(first)
            : damage is null ? null
            : throw damage;
    }

    private async Task<Snapshot> ReplayAsync(Snapshot snapshot, long target, CancellationToken cancellationToken)
    {
        for (var more = true; more; )
        {
            var commits = await files.ReadRunAsync(
                snapshot.Version + 1,
                Math.Min(target, snapshot.Version + EntriesHeldAtOnce),
                step: 1,
                cancellationToken
            );
            commits.ForEach(commit => snapshot = snapshot.Apply(commit));
            more = commits.Count == EntriesHeldAtOnce;
        }

        return snapshot;
    }
}
