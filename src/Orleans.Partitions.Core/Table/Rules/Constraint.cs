namespace Orleans.Partitions.Core.Table.Rules;

/// <summary>A condition that must be true of every row. A row for which it is null breaks it too.</summary>
/// <param name="Name">What an error calls it, such as <c>constraint 'positive'</c>.</param>
/// <param name="Filter">The condition, in the language of filters.</param>
internal sealed record Constraint(string Name, string Filter);
