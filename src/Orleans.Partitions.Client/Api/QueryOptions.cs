namespace Orleans.Partitions;

/// <summary>What every query takes.</summary>
public record QueryOptions
{
    /// <summary>
    /// Keeps the rows for which this SQL condition is true, such as <c>origin IN ('ORD', 'SFO') AND delay > 60</c>.
    /// In a query of two tables it is about the first.
    /// </summary>
    public string? Where { get; init; }

    /// <summary>The version to read, in place of the newest. In a query of two tables it is the first's.</summary>
    public long? Version { get; init; }

    /// <summary>The number of parts that a shuffle makes, in place of the one chosen from the size of the data.</summary>
    public int? ShufflePartitions { get; init; }
}
