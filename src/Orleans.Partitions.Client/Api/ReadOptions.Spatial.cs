namespace Orleans.Partitions;

public sealed partial record ReadOptions
{
    /// <summary>
    /// Keeps the rows in a window, or the spheres that touch it: <c>point:x,y,z</c>, <c>sphere:x,y,z,r</c>,
    /// <c>shell:x,y,z,r0,r1</c> or <c>box:x0,y0,z0,x1,y1,z1</c>. A window is cartesian whatever the table's coordinates
    /// are.
    /// </summary>
    public string? Within { get; init; }

    /// <summary>
    /// The three columns that place a row, and a fourth for a sphere's radius. The default is the scheme's.
    /// </summary>
    public IReadOnlyList<string>? SpatialColumns { get; init; }

    /// <summary>
    /// What those three columns mean. The default is the scheme's for its own columns, and otherwise cartesian.
    /// </summary>
    public CoordinateSystem? Coordinates { get; init; }
}
