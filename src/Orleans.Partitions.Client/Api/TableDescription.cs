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

    /// <summary>
    /// Rows that deletion vectors have taken out of the table, and that its files still hold. A settled table has none.
    /// </summary>
    [Id(60)]
    public long DeletedRows { get; init; }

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

    /// <summary>The columns that the scheme reads, or its second level if it has one.</summary>
    [Id(14)]
    public IReadOnlyList<string> KeyColumns { get; init; } = [];

    /// <summary>Whether the files use the plain and dictionary encodings only.</summary>
    [Id(15)]
    public bool PlainEncodings { get; init; }

    /// <summary>The version of the storage format. It is 1 while the first release can open the table.</summary>
    [Id(16)]
    public int Format { get; init; } = 1;

    /// <summary>How the table looks after itself. Null only from a silo of the first release.</summary>
    [Id(17)]
    public TableSettings? Settings { get; init; }

    /// <summary>What the table takes in storage, by a recent listing. Only the status page asks for it.</summary>
    [Id(18)]
    internal TableUsage? Usage { get; init; }

    /// <summary>The order of the rows in each file, spelt as in <see cref="LayoutOptions.SortBy"/>, or null.</summary>
    [Id(19)]
    public IReadOnlyList<string>? SortBy { get; init; }

    /// <summary>The second level, spelt as in <see cref="LayoutOptions.ThenBy"/>. Null if there is none.</summary>
    [Id(30)]
    public string? ThenBy { get; init; }

    /// <summary>A sentence on what upkeep is doing or waiting for. Null if the table is settled.</summary>
    [Id(31)]
    public string? UpkeepStatus { get; init; }

    /// <summary>The zone of the time buckets, as in <see cref="LayoutOptions.Zone"/>. Null if none was given.</summary>
    [Id(32)]
    public string? Zone { get; init; }

    /// <summary>Delta's own partition columns, in the order of their folders. Only another engine makes such.</summary>
    [Id(40)]
    public IReadOnlyList<string> PartitionColumns
    {
        get => field ?? [];
        init;
    }

    /// <summary>
    /// The sizes of the files, if this is another engine's table that has not been adopted, and otherwise null. Such a
    /// table has no partitions, and all its files are pending.
    /// </summary>
    [Id(41)]
    public FileSizes? FileSizes { get; init; }

    /// <summary>Whether another engine made the table, and Orleans.Partitions has taken over its upkeep.</summary>
    [Id(50)]
    public bool IsAdopted { get; init; }
}
