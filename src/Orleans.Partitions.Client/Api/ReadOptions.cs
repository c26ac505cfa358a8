namespace Orleans.Partitions;

/// <summary>Which rows and columns are read, and in what order.</summary>
public sealed partial record ReadOptions : QueryOptions
{
    /// <summary>The columns to return, in this order. The default is all of them.</summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <summary>The index of the one partition to read. Its rows that are still pending are included.</summary>
    public int? Partition { get; init; }

    /// <summary>
    /// Column names, each optionally followed by <c>asc</c> or <c>desc</c>. Null is the least value and NaN the
    /// greatest.
    /// </summary>
    public IReadOnlyList<string>? OrderBy { get; init; }

    /// <summary>The most rows to return. Reading stops once it has them.</summary>
    public long? Limit { get; init; }
}
