using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Gathers a table's unexpired tombstones. A checkpoint must carry them: another engine's <c>VACUUM</c> deletes an old
/// file at once if it is neither live nor has a tombstone, even when it was replaced only a minute ago.
/// </summary>
internal sealed class TombstoneCollector(LogFiles files)
{
    // A file is short-lived if it was live for less than one part in this many of the retention.
    private const int LivesPerRetention = 100;

    // This many tombstones cost a checkpoint little, so they are all carried.
    private const int FewTombstones = 1000;

    // When each data file and vector file was added, as far as the entries that have been read show.
    private readonly Dictionary<string, long> _addedAt = [];

    /// <summary>
    /// The tombstones for a checkpoint. When they are many, those of short-lived files are left out, or a stream would
    /// put millions into every checkpoint. Another engine's <c>VACUUM</c> spares a file that was written within the
    /// retention in any case, so such a file loses a hundredth of its retention at most. What is left is bounded by
    /// the table, at 100 tombstones for each file that is live on average, however fast files come and go.
    /// </summary>
    public async Task<TombstoneSet> CollectForCheckpointAsync(
        Snapshot snapshot,
        long? previous,
        DateTimeOffset now,
        TimeSpan retention,
        CancellationToken cancellationToken
    )
    {
        var all = await CollectAsync(snapshot, previous, RetentionPolicy.Expiry(now, retention), cancellationToken);
        if (all.Tombstones.Count <= FewTombstones)
        {
            return all;
        }

        foreach (var file in await LiveAtAsync(previous, cancellationToken))
        {
            NoteAdded(file, file.Added);
        }

        var shortLife = retention.TotalMilliseconds / LivesPerRetention;
        var isShortLived = all.Tombstones.ToLookup(tombstone =>
            FilesKeptBy(tombstone, snapshot)
                .All(file => _addedAt.TryGetValue(file, out var added) && tombstone.Time - added < shortLife)
        );
        var completeAfter = isShortLived[true].Select(tombstone => tombstone.Time).Append(all.CompleteAfter).Max();
        return new TombstoneSet([.. isShortLived[false]], completeAfter);
    }

    /// <summary>
    /// The tombstones of the files that left the table after the expiry, and are not live again. Of those that name the
    /// same data file or vector file, the newest is enough.
    /// </summary>
    /// <param name="snapshot">The table.</param>
    /// <param name="previous">
    /// An earlier checkpoint's version, if one is known. It saves reading the entries before it.
    /// </param>
    /// <param name="expiry">A time in milliseconds since 1970.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task<TombstoneSet> CollectAsync(
        Snapshot snapshot,
        long? previous,
        long expiry,
        CancellationToken cancellationToken
    )
    {
        var carried = previous is { } version ? await files.ReadTombstonesAsync(version, cancellationToken) : null;
        var oldestNeeded = carried is { MayBeCapped: false } ? previous!.Value + 1 : 0;

        // First the entries, newest first, so that a file which left twice keeps its later tombstone.
        var found = new List<Tombstone>();
        var unread = snapshot.Version;
        var completeAfter = long.MaxValue;
        await foreach (var run in files.ReadBackwardsAsync(unread, oldestNeeded, stopAtDamage: true, cancellationToken))
        {
            found.AddRange(run.SelectMany(commit => commit.Tombstones));
            run.ForEach(NoteAdded);
            unread -= run.Count;
            completeAfter = unread < 0 ? expiry : run[^1].Timestamp;

            // It takes a whole run of expired commits to stop, because one writer's clock may be wrong.
            if (oldestNeeded == 0 && run.TrueForAll(commit => commit.Timestamp <= expiry))
            {
                return Unexpired(snapshot, found, expiry, completeAfter: expiry);
            }
        }

        // Then a checkpoint, for what happened before those entries.
        var joinsCarried = unread < oldestNeeded;
        var older = joinsCarried ? carried : await files.ReadTombstonesUpToAsync(unread, cancellationToken);
        found.AddRange(((older ?? carried)?.Tombstones ?? []).OrderByDescending(tombstone => tombstone.Time));
        return Unexpired(snapshot, found, expiry, Math.Min(completeAfter, older?.CompleteAfter ?? long.MaxValue));
    }

    // Commits come newest first, so a file's first add is noted last. A restored file is as old as can be.
    private void NoteAdded(Commit commit)
    {
        foreach (var file in commit.Added)
        {
            NoteAdded(file, commit.IsRestore ? 0 : Math.Min(file.Added, commit.Timestamp));
        }
    }

    // A file that comes with a vector has been in the table before, since a time that is not known yet.
    private void NoteAdded(DataFile file, long time)
    {
        _addedAt[file.Path] = file.Vector is null ? time : 0;
        if (file.Vector is { IsInline: false } vector)
        {
            _addedAt[vector.Location] = time;
        }
    }

    private async Task<IReadOnlyList<DataFile>> LiveAtAsync(long? checkpoint, CancellationToken cancellationToken)
    {
        try
        {
            return checkpoint is { } version
                ? (await files.ReadCheckpointAsync(version, cancellationToken))?.Files ?? []
                : [];
        }
        catch (Exception error) when (error is TableDamagedException or UnsupportedTableException)
        {
            // Files of unknown age keep their tombstones.
            return [];
        }
    }

    private static TombstoneSet Unexpired(Snapshot snapshot, List<Tombstone> found, long expiry, long completeAfter)
    {
        var kept = new HashSet<string>();
        var unexpired = new List<Tombstone>();
        foreach (var tombstone in found.Where(tombstone => tombstone.Time > expiry))
        {
            var keptBefore = kept.Count;
            kept.UnionWith(FilesKeptBy(tombstone, snapshot));
            if (kept.Count > keptBefore)
            {
                unexpired.Add(tombstone);
            }
        }

        return new TombstoneSet(unexpired, Math.Max(expiry, completeAfter));
    }

    /// <summary>The log's names of the data file and vector file that a tombstone keeps from a vacuum.</summary>
    private static IEnumerable<string> FilesKeptBy(Tombstone tombstone, Snapshot snapshot)
    {
        var live = snapshot.Files.GetValueOrDefault(tombstone.Path);
        if (live is null)
        {
            yield return tombstone.Path;
        }

        if (tombstone.Vector is { IsInline: false } vector && vector != live?.Vector)
        {
            yield return vector.Location;
        }
    }
}
