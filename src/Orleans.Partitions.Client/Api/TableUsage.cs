namespace Orleans.Partitions;

/// <summary>What a table takes in storage, and what its upkeep costs.</summary>
[GenerateSerializer, Immutable, Alias("partitions.table-usage")]
public sealed class TableUsage
{
    internal TableUsage() { }

    /// <summary>The data files of the newest version.</summary>
    [Id(0)]
    public long LiveBytes { get; internal init; }

    /// <summary>The data files that have left the table, and are kept for older versions.</summary>
    [Id(1)]
    public long ReplacedBytes { get; internal init; }

    /// <summary>The log, with its checkpoints.</summary>
    [Id(2)]
    public long LogBytes { get; internal init; }

    /// <summary>
    /// All else in the table's folder: the files of writes that are under way or have failed, the table's own notes,
    /// and anything that was put there from outside.
    /// </summary>
    [Id(3)]
    public long OtherBytes { get; internal init; }

    /// <summary>All that is stored: the sum of the live, replaced, log and other bytes.</summary>
    public long TotalBytes => LiveBytes + ReplacedBytes + LogBytes + OtherBytes;

    /// <summary>The backlog: the live bytes that have yet to move to their partitions.</summary>
    [Id(4)]
    public long PendingBytes { get; internal init; }

    /// <summary>
    /// The bytes of data files written, rewrites included, for each byte appended. It is null until something has been
    /// appended.
    /// </summary>
    [Id(5)]
    public double? WriteAmplification { get; internal init; }
}
