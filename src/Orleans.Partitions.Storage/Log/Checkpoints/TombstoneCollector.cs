namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Gathers a table's unexpired tombstones. A checkpoint must carry them all: another engine's <c>VACUUM</c> deletes an
/// old file at once if it is neither live nor has a tombstone, even when it was replaced only a minute ago.
/// </summary>
internal sealed class TombstoneCollector(LogFiles files)
{
    /// <summary>The tombstones of the files that left the table after the expiry, and are not live again.</summary>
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
        found.AddRange((older ?? carried)?.Tombstones ?? []);
        return Unexpired(snapshot, found, expiry, Math.Min(completeAfter, older?.CompleteAfter ?? long.MaxValue));
    }

    private static TombstoneSet Unexpired(Snapshot snapshot, List<Tombstone> found, long expiry, long completeAfter)
    {
        var unexpired = found
            .Where(tombstone => tombstone.Time > expiry && !snapshot.Files.ContainsKey(tombstone.Path))
            .DistinctBy(tombstone => tombstone.Path);
        return new TombstoneSet([.. unexpired], Math.Max(expiry, completeAfter));
    }
}
