namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A cell that takes the place of others.</summary>
internal sealed record Merge(string Cell, List<string> Members, long Rows, long Bytes);
