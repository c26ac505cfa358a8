namespace Orleans.Partitions;

/// <summary>Spark's <c>bucketBy</c>.</summary>
/// <param name="Count">The number of buckets.</param>
/// <param name="Columns">The columns whose hash picks a row's bucket.</param>
public sealed record Bucketing(int Count, IReadOnlyList<string> Columns);
