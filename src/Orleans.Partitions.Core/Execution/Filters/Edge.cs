namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>One end of an interval: just before a literal, or just after it.</summary>
internal readonly record struct Edge(Literal Literal, bool After);
