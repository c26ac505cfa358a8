namespace Orleans.Partitions.Core.Table.Rules;

/// <summary>A column that other writers fill when an input lacks it.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Feature">The Delta feature that says how.</param>
internal sealed record ComputedColumn(string Name, string Feature);
