namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// The part of a warning about uneven partitions that depends on the scheme: the likely cause, and what to try. Each
/// text ends the sentence that the warning begins, and null means that the scheme has nothing to add.
/// </summary>
internal sealed record SchemeAdvice
{
    /// <summary>Explains why a fixed layout has fewer partitions than were asked for.</summary>
    public string? ForMissingPartitions { get; init; }

    /// <summary>Explains why some partitions are empty.</summary>
    public string? ForEmptyPartitions { get; init; }

    /// <summary>Says what to use instead when there are very many partitions of a few rows each.</summary>
    public string? ForTinyPartitions { get; init; }

    /// <summary>Names a scheme that would follow skewed rows better under a fixed count.</summary>
    public string? BetterForSkew { get; init; }
}
