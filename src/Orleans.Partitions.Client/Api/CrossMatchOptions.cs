namespace Orleans.Partitions;

/// <summary>How two tables are cross-matched.</summary>
public sealed record CrossMatchOptions : TwoTableOptions
{
    /// <summary>The three columns that place a left row. The default is the scheme's.</summary>
    public IReadOnlyList<string>? SpatialColumns { get; init; }

    /// <inheritdoc cref="ReadOptions.Coordinates"/>
    public CoordinateSystem? Coordinates { get; init; }

    /// <summary>The three columns that place a right row. The default is the <see cref="SpatialColumns"/> if it has them, then its scheme's, then those named as the left's are.</summary>
    public IReadOnlyList<string>? RightSpatialColumns { get; init; }

    /// <summary>What the right columns mean. The default is its scheme's, or the left's where the names are the left's.</summary>
    public CoordinateSystem? RightCoordinates { get; init; }
}
