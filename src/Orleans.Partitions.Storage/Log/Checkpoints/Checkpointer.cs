using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Writes a table's checkpoints, rarely enough that their cost for each commit is the same on any table.
/// </summary>
internal sealed class Checkpointer(IObjectStore table, LogFiles files, TimeProvider time)
{
    // Other engines write a checkpoint every 10 to 100 commits, so only a writer that has gone waits so long.
    private const int CommitsLeftToOthers = 500;

    /// <summary>The last checkpoint that this process loaded or began to write.</summary>
    public CheckpointMark Last { get; set; } = CheckpointMark.None;

    /// <summary>
    /// Whether the table asks for checkpoints with statistics as structs, or without them as JSON. Ours have only the
    /// JSON. Every reader can use that, but the table's own writer can do better.
    /// </summary>
    public static bool AsksForOtherStatistics(TableMetadata table) =>
        DeltaFeatures.IsOn(table, "delta.checkpoint.writeStatsAsStruct")
        || "false".Equals(
            table.Configuration.GetValueOrDefault("delta.checkpoint.writeStatsAsJson"),
            StringComparison.OrdinalIgnoreCase
        );

    /// <summary>Whether a checkpoint is due, and is not to be left to another writer for now.</summary>
    public bool IsDue(Snapshot snapshot) =>
        Last.IsDue(snapshot)
        && (snapshot.Version - Last.Version >= CommitsLeftToOthers || !AsksForOtherStatistics(snapshot.Metadata));

    /// <summary>Writes a checkpoint, unless another process has written one so lately that none is due.</summary>
    public async Task WriteUnlessRecentAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        if (
            await files.ReadHintAsync(cancellationToken) is { } hinted
            && hinted > Last.Version
            && await HasCheckpointAsync(hinted, cancellationToken)
        )
        {
            // Its tombstones are not known. Counting none can only make the next checkpoint early.
            Last = new CheckpointMark(hinted, Tombstones: 0) { FileActions = snapshot.FileActions };
        }

        if (IsDue(snapshot))
        {
            await WriteAsync(snapshot, cancellationToken);
        }
    }

    public async Task WriteAsync(Snapshot snapshot, CancellationToken cancellationToken)
    {
        // This is set first, so that a checkpoint that is under way, or that fails, is not due again at every commit.
        Last = Last with { Version = snapshot.Version, FileActions = snapshot.FileActions };

        var now = time.GetUtcNow();
        var hinted = await files.ReadHintAsync(cancellationToken);
        var previous = hinted < snapshot.Version ? hinted : null;
        var retention = new RetentionPolicy(snapshot).Tombstones;
        var tombstones = await new TombstoneCollector(files).CollectForCheckpointAsync(
            snapshot,
            previous,
            now,
            retention,
            cancellationToken
        );
        Last = Last with { Tombstones = tombstones.Tombstones.Count };

        var (bytes, actions) = await Task.Run(
            () => CheckpointWriter.Write(snapshot, tombstones, now.ToUnixTimeMilliseconds()),
            cancellationToken
        );
        await PublishAsync(snapshot, bytes, actions, cancellationToken);
    }

    // Another writer's checkpoint may be in parts, or have a UUID in its name, and only a listing shows those.
    private async Task<bool> HasCheckpointAsync(long version, CancellationToken cancellationToken) =>
        await files.ExistsAsync(LogPaths.Checkpoint(version), cancellationToken)
        || (await files.ListAsync(cancellationToken)).Checkpoints.Contains(version);

    /// <summary>Stores the checkpoint and points the hint at it, unless the snapshot is no longer in the log.</summary>
    private async Task PublishAsync(Snapshot snapshot, byte[] bytes, int actions, CancellationToken cancellationToken)
    {
        if (!await files.HoldsAsync(snapshot, cancellationToken))
        {
            return;
        }

        var path = LogPaths.Checkpoint(snapshot.Version);
        if (!await table.PutIfAbsentAsync(path, bytes, cancellationToken))
        {
            // Another writer made the same checkpoint, and sees to the hint.
            return;
        }

        // Another process may have written a newer checkpoint while this one was being made.
        var hinted = await files.ReadHintAsync(cancellationToken);
        var hintIsNewer = hinted >= snapshot.Version && await HasCheckpointAsync(hinted.Value, cancellationToken);
        if (!hintIsNewer)
        {
            await files.WriteHintAsync(snapshot.Version, actions, cancellationToken);
        }

        if (await files.ReadEntryIdAsync(snapshot.Version, CancellationToken.None) == snapshot.CommitId)
        {
            return;
        }

        // The table was dropped or the version cleaned away meanwhile, and this checkpoint would bring it back.
        await table.DeleteAsync(path, CancellationToken.None);
        if (!hintIsNewer)
        {
            await table.DeleteAsync(LogPaths.LastCheckpoint, CancellationToken.None);
        }
    }
}
