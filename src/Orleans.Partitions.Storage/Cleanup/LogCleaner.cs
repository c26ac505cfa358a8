using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Deletes what a log no longer needs, from one listing of it.
/// <list type="number">
/// <item>Write a checkpoint of the newest version that has expired, if that frees more than it takes.</item>
/// <item>Find the <i>floor</i>: the newest sound checkpoint that is older than the log's retention.</item>
/// <item>Delete everything before the floor, and the temporary files that killed processes left.</item>
/// <item>Thin out the checkpoints from the floor on, and delete the sidecars that none needs.</item>
/// </list>
/// The floor never passes the version up to which removed files have been <i>vacuumed</i>, because an entry may be the
/// only record of its removals.
/// </summary>
internal sealed class LogCleaner(IObjectStore table, Snapshot head, TimeProvider time)
{
    private const int RecentCheckpointsKept = 3;
    private const int IntervalsBetweenOldCheckpoints = 20;
    private const int DeletesBetweenChecks = 16;

    // About what a checkpoint takes when it is empty, and for each live file.
    private const int CheckpointBytes = 8 << 10;
    private const int CheckpointBytesPerFile = 128;

    private readonly LogFiles _files = new(table);
    private readonly RetentionPolicy _retention = new(head);
    private readonly DateTimeOffset _now = time.GetUtcNow();
    private LogListing? _listing;

    private long Expiry => RetentionPolicy.Expiry(_now, _retention.Log);

    /// <summary>Step 1. Without it, a table with few commits would keep expired entries for want of a floor.</summary>
    public async Task CheckpointExpiredAsync(long vacuumed, CancellationToken cancellationToken)
    {
        var listing = _listing ??= await _files.ListAsync(cancellationToken);
        var version = await NewestExpiredAsync(
            [.. listing.Entries.Where(entry => entry <= vacuumed)],
            cancellationToken
        );
        var floor = listing.Checkpoints.LastOrDefault(checkpoint => checkpoint <= version);
        var freed = listing
            .Objects.Where(item => LogPaths.VersionOf(item.Path) is { } of && of >= floor && of < version)
            .Where(item => LogPaths.PartsOfCheckpoint(item.Path) is null)
            .Sum(item => item.Length);
        var cost = CheckpointBytes + ((long)CheckpointBytesPerFile * head.Files.Count);

        // The entries before a change may have removed values in their statistics, so those go whatever that frees.
        var changed = head.Writers.GetValueOrDefault(ChangeInfo.LastChangeMark)?.Sequence;
        var erases = freed > 0 && changed >= floor && changed <= version;
        if ((freed < cost && !erases) || version < _retention.ProtectedVersion)
        {
            return;
        }

        var snapshot = await TryLoadAsync(version, cancellationToken);
        if (snapshot?.Metadata.Id != head.Metadata.Id || snapshot.Protocol.WriteRefusal(snapshot.Metadata) is not null)
        {
            return;
        }

        await new Checkpointer(table, _files, time).WriteAsync(snapshot, cancellationToken);
        if (await table.StatAsync(LogPaths.Checkpoint(version), cancellationToken) is { } written)
        {
            _listing = new LogListing([
                .. listing.Objects.Append(written).OrderBy(item => item.Path, StringComparer.Ordinal),
            ]);
        }
    }

    /// <summary>Steps 2 to 4. Returns the objects that are left.</summary>
    public async Task<List<ObjectInfo>> CleanAsync(long vacuumed, CancellationToken cancellationToken)
    {
        var listing = _listing ??= await _files.ListAsync(cancellationToken);
        if (!_retention.CleansLog)
        {
            return listing.Objects;
        }

        var floor = await FindFloorAsync(listing, vacuumed, cancellationToken);
        var spare = SpareCheckpoints(listing, floor).SelectMany(listing.CheckpointParts).ToHashSet();
        var goes = listing.Objects.ToLookup(item =>
            LogPaths.VersionOf(item.Path) < floor || IsAbandonedTemporary(item, _now) || spare.Contains(item.Path)
        );

        var sidecars = await UnusedSidecars.FindAsync(table, [.. goes[false]], cancellationToken);
        var paths = goes[true].Select(item => item.Path).Union(sidecars);

        // One at a time and oldest first. LogCommitter relies on an entry going before the one that follows it.
        foreach (var some in paths.Chunk(DeletesBetweenChecks))
        {
            // A new table of the same name would have entries of the same names.
            cancellationToken.ThrowIfCancellationRequested();
            if (!await _files.HoldsAsync(head, cancellationToken))
            {
                throw new TableConflictException("The table was dropped, or cleaned by another, during its clean-up.");
            }

            foreach (var path in some)
            {
                await table.DeleteAsync(path, cancellationToken);
            }
        }

        return [.. goes[false].Where(item => !sidecars.Contains(item.Path))];
    }

    private static bool IsAbandonedTemporary(ObjectInfo item, DateTimeOffset now) =>
        item.Path.EndsWith(FolderStore.TemporarySuffix, StringComparison.Ordinal)
        && now - item.Modified > RetentionPolicy.DefaultForLog;

    private async Task<Snapshot?> TryLoadAsync(long version, CancellationToken cancellationToken)
    {
        try
        {
            return await new SnapshotLoader(_files).LoadAsync(version, cancellationToken);
        }
        catch (Exception error)
            when (error is TableDamagedException or UnsupportedTableException or VersionExpiredException)
        {
            // A later checkpoint becomes the floor when it expires.
            return null;
        }
    }

    /// <summary>The newest of the versions that has expired, by bisection, or 0 if none has.</summary>
    private async Task<long> NewestExpiredAsync(List<long> versions, CancellationToken cancellationToken)
    {
        var (expired, kept) = (-1, versions.Count);
        while (kept - expired > 1)
        {
            var middle = (expired + kept) / 2;
            var commit = await EntryWalk.ReadOneAsync(_files, versions[middle], cancellationToken);
            (expired, kept) = commit?.Timestamp <= Expiry ? (middle, kept) : (expired, middle);
        }

        return expired < 0 ? 0 : versions[expired];
    }

    /// <summary>The floor's version, or 0 if nothing may be deleted.</summary>
    private async Task<long> FindFloorAsync(LogListing listing, long vacuumed, CancellationToken cancellationToken)
    {
        var floor = 0L;
        foreach (var version in listing.Checkpoints.TakeWhile(version => version <= vacuumed))
        {
            var commit = await _files.ReadEntryAsync(version, cancellationToken);
            if (commit?.Timestamp > Expiry)
            {
                break;
            }

            floor = commit is null ? floor : version;
        }

        var freesAnything = listing.Objects.Exists(item => LogPaths.VersionOf(item.Path) < floor);
        if (!freesAnything || floor < _retention.ProtectedVersion)
        {
            return 0;
        }

        // The checkpoint is about to be the only record of what came before it, so it is read through first.
        return await _files.ReadCheckpointAsync(floor, cancellationToken) is null ? 0 : floor;
    }

    /// <summary>
    /// The checkpoints that can go. An old checkpoint only speeds up the reading of old versions, so a few are enough.
    /// The oldest stays, as does any that the entries could not rebuild from the one before.
    /// </summary>
    private IEnumerable<long> SpareCheckpoints(LogListing listing, long floor)
    {
        var interval = CheckpointMark.None.Interval(head);
        var old = listing.Checkpoints.Where(version => version >= floor).SkipLast(RecentCheckpointsKept).ToList();
        var lastKept = old.FirstOrDefault();
        foreach (var version in old.Skip(1))
        {
            var isFarFromLast = version - lastKept >= interval * IntervalsBetweenOldCheckpoints;
            if (isFarFromLast || version <= _retention.ProtectedVersion || !listing.HasEntries(lastKept + 1, version))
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
