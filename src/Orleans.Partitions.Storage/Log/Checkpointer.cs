using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>Writes checkpoints and cleans the log, each rarely enough that its cost per commit is the same on any table.</summary>
internal sealed class Checkpointer(IObjectStore table, LogFiles files, TimeProvider time)
{
    public static readonly TimeSpan LogRetention = TimeSpan.FromDays(30);

    private const int LeastInterval = 50;
    private const int ActionsPerCommit = 50;
    private const int LeastRemovals = 2000;
    private const int RecentCheckpointsKept = 3;
    private const int IntervalsBetweenOldCheckpoints = 20;

    private static readonly TimeSpan RemovalLife = TimeSpan.FromDays(7);
    private static readonly TimeSpan LongestBetweenCleanUps = TimeSpan.FromHours(1);

    private long _nextCleanVersion;
    private DateTimeOffset _nextCleanTime;

    /// <summary>The commits between checkpoints. It grows with the table, as the cost of writing one does.</summary>
    public static int Interval(Snapshot snapshot) =>
        Math.Max(
            LeastInterval,
            (snapshot.Files.Count + snapshot.Domains.Count + snapshot.Writers.Count) / ActionsPerCommit
        );

    public async Task WriteAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var previous = await files.ReadHintAsync(cancellationToken) ?? -1;
        var removals = await RemovalsAsync(
            snapshot,
            previous < snapshot.Version ? previous : -1,
            now,
            cancellationToken
        );
        var (bytes, actions) = await Task.Run(
            () => CheckpointWriter.Write(snapshot, removals, now.ToUnixTimeMilliseconds()),
            cancellationToken
        );
        if (!await files.StandsAsync(snapshot, cancellationToken))
        {
            return;
        }

        var isNew = await table.PutIfAbsentAsync(LogPaths.Checkpoint(snapshot.Version), bytes, cancellationToken);
        if (
            isNew
            && (
                previous < snapshot.Version
                || !await files.ExistsAsync(LogPaths.Checkpoint(previous), cancellationToken)
            )
        )
        {
            await files.WriteHintAsync(snapshot.Version, actions, cancellationToken);
        }

        if (isNew && await files.ReadEntryIdAsync(snapshot.Version, CancellationToken.None) != snapshot.CommitId)
        {
            // The table was dropped meanwhile, and this checkpoint would bring it back.
            await table.DeleteAsync(LogPaths.Checkpoint(snapshot.Version), CancellationToken.None);
            await table.DeleteAsync(LogPaths.LastCheckpoint, CancellationToken.None);
            return;
        }

        if (snapshot.Version >= _nextCleanVersion || now >= _nextCleanTime)
        {
            var listing = await files.ListAsync(cancellationToken);
            await CleanAsync(listing, Interval(snapshot), now, cancellationToken);
            _nextCleanVersion = snapshot.Version + Math.Max(10 * Interval(snapshot), listing.Entries.Count / 4);
            _nextCleanTime = now + LongestBetweenCleanUps;
        }
    }

    // Only the newest are carried: under steady appends a week's would dwarf the table. Our own vacuum reads the entries.
    private async Task<List<Removal>> RemovalsAsync(
        Snapshot snapshot,
        long previous,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var since = await files.ReadRunAsync(
            snapshot.Version,
            Math.Max(previous + 1, snapshot.Version - 20L * Interval(snapshot)),
            step: -1,
            cancellationToken
        );
        var earlier = previous < 0 ? [] : await files.ReadRemovalsAsync(previous, cancellationToken);
        var expiry = (now - RemovalLife).ToUnixTimeMilliseconds();
        return
        [
            .. since
                .SelectMany(commit => commit.Removed.Select(path => new Removal(path, commit.Timestamp)))
                .Concat(earlier)
                .Where(removal => removal.Time > expiry && !snapshot.Files.ContainsKey(removal.Path))
                .DistinctBy(removal => removal.Path)
                .Take(Math.Max(LeastRemovals, snapshot.Files.Count)),
        ];
    }

    private async Task CleanAsync(
        LogListing listing,
        int interval,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var floor = await NewFloorAsync(listing, (now - LogRetention).ToUnixTimeMilliseconds(), cancellationToken);

        // One at a time and oldest first, so that a stale writer's predecessor goes before the number it would take.
        foreach (var item in listing.Objects)
        {
            if (
                LogPaths.VersionOf(item.Path) < floor
                || (
                    item.Path.EndsWith(FolderStore.TemporarySuffix, StringComparison.Ordinal)
                    && now - item.Modified > LogRetention
                )
            )
            {
                await table.DeleteAsync(item.Path, cancellationToken);
            }
        }

        // Old checkpoints only speed up reads of old versions, so a few will do. The oldest may be all that is left of the start.
        var remaining = listing.Checkpoints.Where(version => version >= floor).SkipLast(RecentCheckpointsKept).ToList();
        var kept = remaining.FirstOrDefault();
        foreach (var version in remaining.Skip(1))
        {
            if (
                version - kept >= (long)interval * IntervalsBetweenOldCheckpoints
                || !HoldsEntries(listing, kept + 1, version)
            )
            {
                kept = version;
            }
            else
            {
                await table.DeleteAsync(LogPaths.Checkpoint(version), cancellationToken);
            }
        }
    }

    private static bool HoldsEntries(LogListing listing, long first, long last) =>
        listing.Entries.BinarySearch(first) is >= 0 and var start
        && listing.Entries.BinarySearch(last) - start == last - first;

    /// <summary>The newest sound checkpoint whose commit is past retention, or 0. Nothing before it is needed.</summary>
    private async Task<long> NewFloorAsync(LogListing listing, long expiry, CancellationToken cancellationToken)
    {
        var floor = 0L;
        foreach (var version in listing.Checkpoints)
        {
            if ((await files.ReadEntryAsync(version, cancellationToken))?.Timestamp is not { } committed)
            {
                continue;
            }

            if (committed > expiry)
            {
                break;
            }

            floor = version;
        }

        var frees = listing.Objects.Exists(item => LogPaths.VersionOf(item.Path) < floor);
        return frees && await files.ReadCheckpointAsync(floor, cancellationToken) is not null ? floor : 0;
    }
}
