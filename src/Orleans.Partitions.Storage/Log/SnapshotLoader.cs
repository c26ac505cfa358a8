using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Builds a snapshot from a checkpoint and the entries after it.
/// <list type="number">
/// <item>
/// Start from the checkpoint that <c>_last_checkpoint</c> names. This lists nothing, so its cost does not grow with the
/// table's history.
/// </item>
/// <item>
/// If anything about that is unusual, list the log, and start from the newest sound checkpoint or version 0.
/// </item>
/// <item>
/// Refuse the result if this release cannot read it. The versions on the way there do not matter, so a table can be
/// read again once another writer has dropped the feature that we lack.
/// </item>
/// <item>Add the layout, if the table keeps it in files.</item>
/// </list>
/// </summary>
internal sealed class SnapshotLoader(LogFiles files)
{
    /// <summary>How many commits may land while a checkpoint is due but not yet written.</summary>
    private const int CheckpointLag = 64;

    /// <summary>How many absent entries it takes to believe that the log has ended.</summary>
    private const int LeastProbes = 16;

    /// <summary>The checkpoint that the last load started from.</summary>
    public CheckpointMark Start { get; private set; } = CheckpointMark.None;

    /// <summary>The table at that version, or at its newest. Null when there is no log.</summary>
    public async Task<Snapshot?> LoadAsync(long? version, CancellationToken cancellationToken)
    {
        var snapshot = await FromHintAsync(version, cancellationToken)
            ?? await FromListingAsync(version, cancellationToken);
        snapshot?.RequireReadable();
        if (snapshot is null || await new LayoutFinder(files, snapshot).FindAsync(cancellationToken) is not { } layout)
        {
            return snapshot;
        }

        // A clean-up or a drop that ran meanwhile is no loss. Either one takes the entry before the layout.
        var wasOvertaken = layout.IsLost && !await files.HoldsAsync(snapshot, cancellationToken);
        return wasOvertaken ? await LoadAsync(version, cancellationToken) : snapshot.With(layout);
    }

    private async Task<Snapshot?> FromHintAsync(long? version, CancellationToken cancellationToken)
    {
        if (await files.ReadHintAsync(cancellationToken) is not { } hinted || hinted > version)
        {
            return null;
        }

        Snapshot? start;
        try
        {
            start = await StartAtCheckpointAsync(hinted, cancellationToken);
        }
        catch (TableDamagedException)
        {
            return null;
        }

        // A checkpoint without its entry may have been left behind by a clean-up, far from the end of the log.
        if (start?.CommitId is null)
        {
            return null;
        }

        var snapshot = await ReplayAsync(start, version ?? long.MaxValue, cancellationToken);
        var isWhole = version is null ? await IsNewestAsync(snapshot, cancellationToken) : snapshot.Version == version;
        return isWhole ? snapshot : null;
    }

    /// <summary>
    /// Whether the replay stopped at the end of the log, and not at a gap. It looks for every later entry that could
    /// exist without a newer checkpoint having been written. False also when there are too few of those to tell.
    /// </summary>
    private async Task<bool> IsNewestAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        var missing = snapshot.Version + 1;
        var horizon = Start.NextDue(snapshot) + CheckpointLag;
        if (snapshot.Version + LeastProbes > horizon)
        {
            return false;
        }

        foreach (var versions in Enumerable.Sequence(missing + 1, horizon, 1).Chunk(LogFiles.Parallelism))
        {
            var probes = versions.Select(version => files.ExistsAsync(LogPaths.Entry(version), cancellationToken));
            if ((await Task.WhenAll(probes)).Contains(true))
            {
                // It is no gap if a writer has committed the missing entry and this one since the replay.
                return await files.ExistsAsync(LogPaths.Entry(missing), cancellationToken);
            }
        }

        // A short retention can have all those entries cleaned away during the load. The hint has then moved on.
        return !await files.GoesBeyondAsync(missing, cancellationToken)
            || await files.ExistsAsync(LogPaths.Entry(missing), cancellationToken);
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

        var start = await FindStartAsync(listing, target, cancellationToken);
        var snapshot = start is null ? null : await ReplayAsync(start, target, cancellationToken);
        if (snapshot?.Version == target)
        {
            return snapshot;
        }

        // A clean-up or a drop that ran meanwhile is no damage. Either one shows by the oldest entry having gone.
        var later = await files.ListAsync(cancellationToken);
        if (later.Head < 0 || (listing.Entries.Count > 0 && !later.Entries.Contains(listing.Entries[0])))
        {
            return await FromListingAsync(version, cancellationToken);
        }

        throw WhyUnreachable(later, target, snapshot);
    }

    /// <summary>The error for a target version that the replay did not reach.</summary>
    private PartitionsException WhyUnreachable(LogListing listing, long target, Snapshot? reached)
    {
        if (reached is not null)
        {
            return files.Gap(reached.Version + 1);
        }

        if (listing.Checkpoints.Find(checkpoint => checkpoint > target) is > 0 and var oldest)
        {
            return new VersionExpiredException(
                $"Version {target} has been cleaned from the table's log. The oldest that can be read is {oldest}."
            );
        }

        return files.Gap(0);
    }

    /// <summary>The table at the newest sound checkpoint up to the target, or else at version 0.</summary>
    private async Task<Snapshot?> FindStartAsync(LogListing listing, long target, CancellationToken cancellationToken)
    {
        TableDamagedException? damage = null;
        foreach (var version in listing.Checkpoints.Where(version => version <= target).Reverse())
        {
            try
            {
                if (await StartAtCheckpointAsync(version, cancellationToken) is { } start)
                {
                    return start;
                }
            }
            catch (TableDamagedException error)
            {
                damage ??= error;
            }
        }

        Start = CheckpointMark.None;
        if (await files.ReadEntryAsync(0, cancellationToken) is { } first)
        {
            return Snapshot.First(first);
        }

        return damage is null ? null : throw damage;
    }

    private async Task<Snapshot?> StartAtCheckpointAsync(long version, CancellationToken cancellationToken)
    {
        if (await files.ReadCheckpointAsync(version, cancellationToken) is not { } checkpoint)
        {
            return null;
        }

        Start = new CheckpointMark(version, checkpoint.Tombstones);
        return checkpoint.ToSnapshot(version, await files.ReadEntryIdAsync(version, cancellationToken));
    }

    /// <summary>Applies the entries after a snapshot, up to the target or the first that is missing.</summary>
    private async Task<Snapshot> ReplayAsync(Snapshot snapshot, long target, CancellationToken cancellationToken)
    {
        List<Commit> commits;
        do
        {
            var last = Math.Min(target, snapshot.Version + LogFiles.EntriesAtOnce);
            commits = await files.ReadForwardsAsync(snapshot.Version + 1, last, cancellationToken);
            snapshot = commits.Aggregate(snapshot, (before, commit) => before.Apply(commit));
        } while (commits.Count == LogFiles.EntriesAtOnce);

        return snapshot;
    }
}
