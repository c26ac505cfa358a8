namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>What must be known of a table's last checkpoint to tell when the next one is due.</summary>
/// <param name="Version">The checkpoint's version.</param>
/// <param name="Tombstones">How many tombstones it has.</param>
internal sealed record CheckpointMark(long Version, long Tombstones)
{
    /// <summary>The mark of a table that has no checkpoint yet.</summary>
    public static readonly CheckpointMark None = new(0, 0);

    private const int LeastInterval = 50;
    private const int ActionsPerCommit = 50;

    // A tombstone costs far less to write than a live file, which has statistics and tags.
    private const int TombstonesPerCommit = 500;

    // Entries with fewer file actions than this are replayed in a moment, however small the table is.
    private const int LeastFileActions = 10_000;

    /// <summary>The <see cref="Snapshot.FileActions"/> of the checkpoint's snapshot.</summary>
    public long FileActions { get; init; }

    /// <summary>
    /// The most commits between checkpoints. It grows with the size of a checkpoint, so each commit's share of the cost
    /// is the same on any table. Readers of format 1 count on this very formula to tell a gap from the end of the log,
    /// so a checkpoint may come sooner but never later.
    /// </summary>
    public long Interval(Snapshot snapshot) =>
        Math.Max(LeastInterval, (StateActions(snapshot) / ActionsPerCommit) + (Tombstones / TombstonesPerCommit));

    /// <summary>The version by which the next checkpoint is due.</summary>
    public long NextDue(Snapshot snapshot) => Version + Interval(snapshot);

    /// <summary>
    /// Whether a checkpoint is due. A few large commits make it due early, once they hold twice as many actions as it
    /// would, so that opening the table never replays much more than the table holds.
    /// </summary>
    public bool IsDue(Snapshot snapshot)
    {
        var size = StateActions(snapshot) + (Tombstones * ActionsPerCommit / TombstonesPerCommit);
        return snapshot.Version >= NextDue(snapshot)
            || snapshot.FileActions - FileActions >= Math.Max(LeastFileActions, 2 * size);
    }

    private static long StateActions(Snapshot snapshot) =>
        snapshot.Files.Count + snapshot.Domains.Count + snapshot.Writers.Count;
}
