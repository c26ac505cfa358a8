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

    /// <summary>
    /// The number of commits between checkpoints. It grows with the size of a checkpoint, so each commit's share of the
    /// cost is the same on any table.
    /// </summary>
    public long Interval(Snapshot snapshot)
    {
        var actions = snapshot.Files.Count + snapshot.Domains.Count + snapshot.Writers.Count;
        return Math.Max(LeastInterval, (actions / ActionsPerCommit) + (Tombstones / TombstonesPerCommit));
    }

    /// <summary>The version at which the next checkpoint is due.</summary>
    public long NextDue(Snapshot snapshot) => Version + Interval(snapshot);
}
