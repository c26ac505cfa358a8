namespace Orleans.Partitions;

/// <summary>The settings of a new table. On an existing one, those that are given must agree with it.</summary>
public sealed record TableOptions
{
    /// <summary>How the table is partitioned.</summary>
    public LayoutOptions Layout { get; init; } = new();

    /// <summary>How its files are compressed. The default is Snappy.</summary>
    public Codec? Compression { get; init; }

    /// <summary>
    /// Whether its files use the plain and dictionary encodings only, for readers that lack the delta encoding, such as
    /// Spark before 3.3. Columns of rising numbers then take more room. The default is false.
    /// </summary>
    public bool? PlainEncodings { get; init; }

    /// <summary>How the table looks after itself. <see cref="IPartitionTable.AlterAsync"/> changes it later.</summary>
    public TableSettings Settings { get; init; } = new();
}
