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

/// <summary>Which rows and columns are read, and in what order.</summary>
public sealed partial record ReadOptions : QueryOptions
{
    /// <summary>The columns to return, in this order. The default is all of them.</summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <summary>The index of the one partition to read. Its rows that are still pending are included.</summary>
    public int? Partition { get; init; }

    /// <summary>Column names, each optionally followed by <c>asc</c> or <c>desc</c>. Null is the least value and NaN the greatest.</summary>
    public IReadOnlyList<string>? OrderBy { get; init; }

    /// <summary>The most rows to return. Reading stops once it has them.</summary>
    public long? Limit { get; init; }
}

/// <summary>What a query of two tables takes.</summary>
public record TwoTableOptions : QueryOptions
{
    /// <summary>The right table's key columns, when their names differ from the left's.</summary>
    public IReadOnlyList<string>? RightOn { get; init; }

    /// <summary>A condition on the right table's rows, applied before they are matched.</summary>
    public string? RightWhere { get; init; }

    /// <summary>The version of the right table to read, in place of the newest.</summary>
    public long? RightVersion { get; init; }
}

/// <summary>How two tables are joined.</summary>
public sealed record JoinOptions : TwoTableOptions
{
    /// <summary>Which rows without a match are kept.</summary>
    public JoinType Type { get; init; }
}

/// <summary>How a table is made from another.</summary>
public sealed record TransformOptions : QueryOptions
{
    /// <summary>The name of a function registered on the silos. Without one, the rows are copied.</summary>
    public string? Function { get; init; }

    /// <summary>The new table's settings. Without a layout it is partitioned as its source is, if it has the source's key columns.</summary>
    public TableOptions Table { get; init; } = new();

    /// <summary>Replaces the rows of a target that exists, instead of refusing it.</summary>
    public bool Overwrite { get; init; }
}
