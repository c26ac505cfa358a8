namespace Orleans.Partitions;

/// <summary>
/// How a table is partitioned. What is left null keeps the table's setting, or takes the default on a new table.
/// </summary>
public sealed record LayoutOptions
{
    /// <summary>
    /// The scheme and its columns, such as <c>hash:id</c> or <c>octree:x,y,z</c>. The default is <c>none</c>.
    /// </summary>
    public string? By { get; init; }

    /// <summary>
    /// The time zone, such as <c>Europe/Berlin</c>, whose hours, days, months or years the buckets of a time scheme
    /// are. The default is UTC.
    /// </summary>
    public string? Zone { get; init; }

    /// <summary>
    /// A scheme inside each time bucket or value, spelt as <see cref="By"/> is. <see cref="Count"/> and
    /// <see cref="Band"/> then apply to it.
    /// </summary>
    public string? ThenBy { get; init; }

    /// <summary>The order of the rows in each file, such as <c>["origin", "date:desc"]</c>.</summary>
    public IReadOnlyList<string>? SortBy { get; init; }

    /// <summary>
    /// The number of partitions. It is fixed if there is no <see cref="Band"/>, and is otherwise the number to start
    /// from.
    /// </summary>
    public int? Count { get; init; }

    /// <summary>
    /// The inclusive upper bounds of a <c>range</c> scheme, in rising order, spelt as values of its first column.
    /// </summary>
    public IReadOnlyList<string>? Bounds { get; init; }

    /// <summary>The size at which partitions are kept.</summary>
    public SizeBand? Band { get; init; }

    /// <summary>
    /// An octree's first box, as x0, y0, z0, x1, y1, z1. The default is the smallest box around the first rows.
    /// </summary>
    public IReadOnlyList<double>? Box { get; init; }

    /// <summary>What a spatial scheme's three columns mean. The default is cartesian.</summary>
    public CoordinateSystem? Coordinates { get; init; }

    /// <summary>
    /// How the size of the rows is first estimated: <c>measured</c> (the default), <c>plan</c>, <c>schema</c>,
    /// <c>summaries</c>, <c>sample:K</c> or <c>scan</c>. Whichever is used, the band is then held on real file sizes.
    /// </summary>
    public string? Sizer { get; init; }

    /// <summary>
    /// Sizes in bytes, by Delta type name, that replace Spark's in the <c>schema</c> and <c>summaries</c> sizers.
    /// </summary>
    public IReadOnlyDictionary<string, int>? TypeSizes { get; init; }

    /// <summary>Whether the layout is that of a table which another engine made. Only a silo sets it.</summary>
    internal bool IsAdopted { get; init; }
}
