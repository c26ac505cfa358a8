namespace Orleans.Partitions;

/// <summary>
/// How large partitions are kept, in real file bytes, rows or both. A side that is not given is unbounded.
/// </summary>
public sealed record SizeBand
{
    /// <summary>64 to 256 MiB: the band of a table that is given no count, bounds or band.</summary>
    public static SizeBand Default { get; } = new() { MinBytes = 64 << 20, MaxBytes = 256 << 20 };

    /// <summary>A smaller partition is merged with a neighbour wherever the maximum allows.</summary>
    public long? MinBytes { get; init; }

    /// <summary>No partition stays larger, unless it is a single row.</summary>
    public long? MaxBytes { get; init; }

    /// <summary>A partition with fewer rows is merged with a neighbour wherever the maximum allows.</summary>
    public long? MinRows { get; init; }

    /// <summary>No partition keeps more rows.</summary>
    public long? MaxRows { get; init; }

    internal bool HasMinimum => IsBelow(rows: 0, bytes: 0);

    internal bool IsAbove(long rows, long bytes) => rows > MaxRows || (bytes > MaxBytes && rows > 1);

    internal bool IsBelow(long rows, long bytes) => rows < MinRows || bytes < MinBytes;
}
