using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Deletes what a log no longer needs.
/// <list type="number">
/// <item>Find the <i>floor</i>: the newest sound checkpoint that is older than the log's retention.</item>
/// <item>Delete everything before the floor, and the temporary files that killed processes left.</item>
/// <item>Thin out the checkpoints from the floor on.</item>
/// </list>
/// </summary>
internal sealed class LogCleaner(IObjectStore table, LogFiles files, LogListing listing, RetentionPolicy retention)
{
    private const int RecentCheckpointsKept = 3;
    private const int IntervalsBetweenOldCheckpoints = 20;

    /// <summary>Cleans the log. The interval is the number of commits between the table's checkpoints.</summary>
    public async Task CleanAsync(DateTimeOffset now, long interval, CancellationToken cancellationToken)
    {
        var floor = await FindFloorAsync(RetentionPolicy.Expiry(now, retention.Log), cancellationToken);

        // One at a time and oldest first. LogCommitter relies on an entry going before the one that follows it.
        foreach (var item in listing.Objects)
        {
            if (LogPaths.VersionOf(item.Path) < floor || IsAbandonedTemporary(item, now))
            {
                await table.DeleteAsync(item.Path, cancellationToken);
            }
        }

        foreach (var path in SpareCheckpoints(floor, interval).SelectMany(listing.CheckpointParts))
        {
            await table.DeleteAsync(path, cancellationToken);
        }
    }

    private static bool IsAbandonedTemporary(ObjectInfo item, DateTimeOffset now) =>
        item.Path.EndsWith(FolderStore.TemporarySuffix, StringComparison.Ordinal)
        && now - item.Modified > RetentionPolicy.DefaultForLog;

    /// <summary>The floor's version, or 0 if nothing may be deleted.</summary>
    private async Task<long> FindFloorAsync(long expiry, CancellationToken cancellationToken)
    {
        var floor = 0L;
        foreach (var version in listing.Checkpoints)
        {
            var commit = await files.ReadEntryAsync(version, cancellationToken);
            if (commit?.Timestamp > expiry)
            {
                break;
            }

            floor = commit is null ? floor : version;
        }

        var freesAnything = listing.Objects.Exists(item => LogPaths.VersionOf(item.Path) < floor);
        if (!freesAnything || floor < retention.ProtectedVersion)
        {
            return 0;
        }

        // The checkpoint is about to be the only record of what came before it, so it is read through first.
        return await files.ReadCheckpointAsync(floor, cancellationToken) is null ? 0 : floor;
    }

    /// <summary>
    /// The checkpoints that can go. An old checkpoint only speeds up the reading of old versions, so a few are enough.
    /// The oldest stays, as does any that the entries could not rebuild from the one before.
    /// </summary>
    private IEnumerable<long> SpareCheckpoints(long floor, long interval)
    {
        var old = listing.Checkpoints.Where(version => version >= floor).SkipLast(RecentCheckpointsKept).ToList();
        var lastKept = old.FirstOrDefault();
        foreach (var version in old.Skip(1))
        {
            var isFarFromLast = version - lastKept >= interval * IntervalsBetweenOldCheckpoints;
            if (isFarFromLast || version <= retention.ProtectedVersion || !listing.HasEntries(lastKept + 1, version))
            {
                lastKept = version;
            }
            else
            {
                yield return version;
            }
        }
    }
}
