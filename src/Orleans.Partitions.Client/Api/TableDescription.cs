namespace Orleans.Partitions;

/// <summary>A table at one version: its columns, layout and balance.</summary>
[GenerateSerializer, Immutable, Alias("partitions.table-description")]
public sealed record TableDescription
{
    /// <summary>The version described.</summary>
    [Id(0)]
    public required long Version { get; init; }

    /// <summary>The scheme, spelt as in <see cref="LayoutOptions.By"/>.</summary>
    [Id(1)]
    public required string Scheme { get; init; }

    /// <summary>The band, or null for a fixed layout.</summary>
    [Id(2)]
    public SizeBand? Band { get; init; }

    /// <summary>How the files are compressed.</summary>
    [Id(3)]
    public Codec Compression { get; init; }

    /// <summary>All rows, pending ones included.</summary>
    [Id(4)]
    public long Rows { get; init; }

    /// <summary>The size of all live files.</summary>
    [Id(5)]
    public long Bytes { get; init; }

    /// <summary>Rows that are readable and have yet to move to their partitions.</summary>
    [Id(6)]
    public long PendingRows { get; init; }

    /// <summary>The files that hold those rows, relative to the table.</summary>
    [Id(7)]
    public IReadOnlyList<string> PendingFiles { get; init; } = [];

    /// <summary>Whether no work is due.</summary>
    [Id(8)]
    public bool Settled { get; init; }

    /// <summary>The columns.</summary>
    [Id(9)]
    public IReadOnlyList<ColumnDescription> Columns { get; init; } = [];

    /// <summary>The partitions in order, empty ones included.</summary>
    [Id(10)]
    public IReadOnlyList<PartitionDescription> Partitions { get; init; } = [];

    /// <summary>Sentences on skew and empty partitions, each saying what to try.</summary>
    [Id(11)]
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>A sentence for each file that maintenance cannot get past, naming it.</summary>
    [Id(12)]
    public IReadOnlyList<string> Problems { get; init; } = [];

    /// <summary>What the columns of a spatial scheme mean. Null under other schemes.</summary>
    [Id(13)]
    public CoordinateSystem? Coordinates { get; init; }

    /// <summary>The columns that the scheme reads.</summary>
    [Id(14)]
    public IReadOnlyList<string> KeyColumns { get; init; } = [];
}

/// <summary>A column of a table.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">Its type, spelt as in Delta.</param>
[GenerateSerializer, Immutable, Alias("partitions.column-description")]
public sealed record ColumnDescription(string Name, string Type);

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
}
