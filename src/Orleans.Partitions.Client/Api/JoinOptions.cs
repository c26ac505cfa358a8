namespace Orleans.Partitions;

/// <summary>How two tables are joined.</summary>
public sealed record JoinOptions : TwoTableOptions
{
    /// <summary>Which rows without a match are kept.</summary>
    public JoinType Type { get; init; }
}
