namespace Orleans.Partitions;

/// <summary>A column of a table.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">Its type, spelt as in Delta.</param>
[GenerateSerializer, Immutable, Alias("partitions.column-description")]
public sealed record ColumnDescription(string Name, string Type);
