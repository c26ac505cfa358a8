namespace Orleans.Partitions;

public sealed partial record ReadOptions
{
    /// <summary>
    /// Keeps the rows in a window, or the spheres that touch it: <c>point:x,y,z</c>, <c>sphere:x,y,z,r</c>,
    /// <c>shell:x,y,z,r0,r1</c> or <c>box:x0,y0,z0,x1,y1,z1</c>. A window is cartesian whatever the table's coordinates are.
    /// </summary>
    public string? Within { get; init; }

    /// <summary>The three columns that place a row, and a fourth for a sphere's radius. The default is the scheme's.</summary>
    public IReadOnlyList<string>? SpatialColumns { get; init; }

    /// <summary>What those three columns mean. The default is the scheme's for its own columns, and otherwise cartesian.</summary>
    public CoordinateSystem? Coordinates { get; init; }
}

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
