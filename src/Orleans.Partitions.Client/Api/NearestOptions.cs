namespace Orleans.Partitions;

/// <summary>How the nearest rows are found.</summary>
public sealed record NearestOptions : QueryOptions
{
    /// <summary>Returns only one of the rows that lie at the same place.</summary>
    public bool Unique { get; init; }

    /// <summary>The columns to return before the distance. The default is all of them.</summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <inheritdoc cref="ReadOptions.SpatialColumns"/>
    public IReadOnlyList<string>? SpatialColumns { get; init; }

    /// <inheritdoc cref="ReadOptions.Coordinates"/>
    public CoordinateSystem? Coordinates { get; init; }
}
