namespace Orleans.Partitions;

/// <summary>How rows are deleted.</summary>
public sealed record DeleteOptions : ChangeOptions
{
    /// <summary>
    /// The values of the filter's parameters, as in <see cref="QueryOptions.Parameters"/>. The table's history records
    /// the filter without them.
    /// </summary>
    public IReadOnlyDictionary<string, object?>? Parameters { get; init; }

    /// <summary>Counts the rows that would be removed, and changes nothing.</summary>
    public bool DryRun { get; init; }
}
