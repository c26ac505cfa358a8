namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A cell that is to take the place of its members, with the sum of their sizes.</summary>
internal sealed record PlannedMerge(string Cell, List<string> Members, long Rows, long Bytes);
