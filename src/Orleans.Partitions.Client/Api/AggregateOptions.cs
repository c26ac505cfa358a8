namespace Orleans.Partitions;

/// <summary>Which groups an aggregate returns and in what order, and whose days its time buckets are.</summary>
public sealed record AggregateOptions : QueryOptions
{
    /// <summary>
    /// Columns of the result, such as <c>count</c> or <c>sum_total</c>, each optionally followed by <c>asc</c> or
    /// <c>desc</c>. Null is the least value and NaN the greatest.
    /// </summary>
    public IReadOnlyList<string>? OrderBy { get; init; }

    /// <summary>The most groups to return.</summary>
    public long? Limit { get; init; }

    /// <summary>
    /// The time zone of keys such as <c>day(placed)</c>. The default is the zone of the table's own time buckets, or
    /// else UTC.
    /// </summary>
    public string? Zone { get; init; }
}
