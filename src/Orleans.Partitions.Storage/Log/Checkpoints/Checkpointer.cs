using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Writes a table's checkpoints, and now and then has the log cleaned. Both happen rarely enough that their cost for
/// each commit is the same on any table.
/// </summary>
internal sealed class Checkpointer(IObjectStore table, LogFiles files, TimeProvider time)
{
    private const int CheckpointsBetweenCleanUps = 10;

    private static readonly TimeSpan LongestBetweenCleanUps = TimeSpan.FromHours(1);

    private long _nextCleanVersion;
    private DateTimeOffset _nextCleanTime;

    /// <summary>The last checkpoint that this process loaded or began to write.</summary>
    public CheckpointMark Last { get; set; } = CheckpointMark.None;

    public bool IsDue(Snapshot snapshot) => snapshot.Version >= Last.NextDue(snapshot);

    public async Task WriteAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        // This is set first, so that a checkpoint that is under way, or that fails, is not due again at every commit.
        Last = Last with { Version = snapshot.Version };

        var now = time.GetUtcNow();
        var hinted = await files.ReadHintAsync(cancellationToken);
        var tombstones = await new TombstoneCollector(files).CollectAsync(
            snapshot,
            previous: hinted < snapshot.Version ? hinted : null,
            RetentionPolicy.Expiry(now, new RetentionPolicy(snapshot).Files),
            cancellationToken
        );
        Last = Last with { Tombstones = tombstones.Tombstones.Count };

        var (bytes, actions) = await Task.Run(
            () => CheckpointWriter.Write(snapshot, tombstones, now.ToUnixTimeMilliseconds()),
            cancellationToken
        );
        if (await PublishAsync(snapshot, bytes, actions, hinted, cancellationToken))
        {
            await CleanIfDueAsync(snapshot, now, cancellationToken);
        }
    }

    /// <summary>
    /// Stores the checkpoint and points the hint at it. False if the snapshot is no longer in the log.
    /// </summary>
    private async Task<bool> PublishAsync(
        Snapshot snapshot,
        byte[] bytes,
        int actions,
        long? hinted,
        CancellationToken cancellationToken
    )
    {
        if (!await files.HoldsAsync(snapshot, cancellationToken))
        {
            return false;
        }

        var path = LogPaths.Checkpoint(snapshot.Version);
        if (!await table.PutIfAbsentAsync(path, bytes, cancellationToken))
        {
            // Another writer made the same checkpoint, and sees to the hint.
            return true;
        }

        var hintIsNewer =
            hinted >= snapshot.Version && await files.ExistsAsync(LogPaths.Checkpoint(hinted.Value), cancellationToken);
        if (!hintIsNewer)
        {
            await files.WriteHintAsync(snapshot.Version, actions, cancellationToken);
        }

        if (await files.ReadEntryIdAsync(snapshot.Version, CancellationToken.None) == snapshot.CommitId)
        {
            return true;
        }

        // The table was dropped meanwhile, and this checkpoint would bring it back.
        await table.DeleteAsync(path, CancellationToken.None);
        await table.DeleteAsync(LogPaths.LastCheckpoint, CancellationToken.None);
        return false;
    }

    private async Task CleanIfDueAsync(Snapshot snapshot, DateTimeOffset now, CancellationToken cancellationToken)
    {
        var retention = new RetentionPolicy(snapshot);
        if (!retention.CleansLog || (snapshot.Version < _nextCleanVersion && now < _nextCleanTime))
        {
            return;
        }

        var interval = Last.Interval(snapshot);
        var listing = await files.ListAsync(cancellationToken);
        await new LogCleaner(table, files, listing, retention).CleanAsync(now, interval, cancellationToken);

        // A clean-up lists the whole log, so a longer log is cleaned less often.
        _nextCleanVersion =
            snapshot.Version + Math.Max(CheckpointsBetweenCleanUps * interval, listing.Entries.Count / 4);
        _nextCleanTime = now + LongestBetweenCleanUps;
    }
}
