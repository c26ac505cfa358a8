namespace Orleans.Partitions;

/// <summary>How a table is made from another.</summary>
public sealed record TransformOptions : QueryOptions
{
    /// <summary>The name of a function registered on the silos. Without one, the rows are copied.</summary>
    public string? Function { get; init; }

    /// <summary>
    /// The new table's settings. Without a layout it is partitioned as its source is, if it has the source's key
    /// columns.
    /// </summary>
    public TableOptions Table { get; init; } = new();

    /// <summary>Replaces the rows of a target that exists, instead of refusing it.</summary>
    public bool Overwrite { get; init; }
}
