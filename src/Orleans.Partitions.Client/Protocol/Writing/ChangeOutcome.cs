namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>What the table grain did with a <see cref="Change"/>.</summary>
internal enum ChangeOutcome
{
    Committed = 0,

    /// <summary>The change was committed before: its writer has already reached its sequence number.</summary>
    Repeat = 1,

    /// <summary>The table, files or layout that the change was based on are gone. Nothing was committed.</summary>
    Stale = 2,

    /// <summary>A rewrite must wait, because a change of rows has the turn. Its sender sends it again.</summary>
    Deferred = 3,
}
