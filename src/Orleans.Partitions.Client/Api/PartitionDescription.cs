namespace Orleans.Partitions;

/// <summary>A partition of a table.</summary>
[GenerateSerializer, Immutable, Alias("partitions.partition-description")]
public sealed record PartitionDescription
{
    /// <summary>Its number, which can change as others split and merge.</summary>
    [Id(0)]
    public required int Index { get; init; }

    /// <summary>A name that it keeps for as long as it exists.</summary>
    [Id(1)]
    public required string Id { get; init; }

    /// <summary>The keys it holds, in words.</summary>
    [Id(2)]
    public required string Region { get; init; }

    /// <summary>Its rows.</summary>
    [Id(3)]
    public long Rows { get; init; }

    /// <summary>The size of its files.</summary>
    [Id(4)]
    public long Bytes { get; init; }

    /// <summary>Its share of the table's rows, from 0 to 100.</summary>
    [Id(5)]
    public double LoadPercent { get; init; }

    /// <summary>Its files, relative to the table.</summary>
    [Id(6)]
    public IReadOnlyList<string> Files { get; init; } = [];

    /// <summary>The silo it lives on. Null in an embedded store.</summary>
    [Id(7)]
    public string? Silo { get; init; }

    /// <summary>
    /// Under a spatial scheme, its lowest corner: x, y and z of an octree cell, a value for each column of a k-d cell,
    /// or a shell's inner radius. An open side ends where the table's rows do.
    /// </summary>
    [Id(8)]
    public IReadOnlyList<double>? Low { get; init; }

    /// <summary>The corner opposite <see cref="Low"/>, or a shell's outer radius.</summary>
    [Id(9)]
    public IReadOnlyList<double>? High { get; init; }

    /// <summary>Under two levels, its time bucket or value in words. <see cref="Region"/> starts with it.</summary>
    [Id(10)]
    public string? OuterRegion { get; init; }
}
