namespace Orleans.Partitions;

/// <summary>How two tables are cross-matched.</summary>
public sealed record CrossMatchOptions : TwoTableOptions
{
    /// <summary>The three columns that place a left row. The default is the scheme's.</summary>
    public IReadOnlyList<string>? SpatialColumns { get; init; }

    /// <inheritdoc cref="ReadOptions.Coordinates"/>
    public CoordinateSystem? Coordinates { get; init; }

    /// <summary>
    /// The three columns that place a right row. By default they are the <see cref="SpatialColumns"/> if the right
    /// table has those, or else the columns of its own scheme, or else its columns that have the names of the left's.
    /// </summary>
    public IReadOnlyList<string>? RightSpatialColumns { get; init; }

    /// <summary>
    /// What the right columns mean. By default that follows the right table's scheme, or the left's coordinates if the
    /// columns have the left's names.
    /// </summary>
    public CoordinateSystem? RightCoordinates { get; init; }
}
