namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>The first cells, in any order, and their scheme, which planning may have given its <see cref="Scheme.Settings"/>.</summary>
internal sealed record CellPlan(Scheme Scheme, IReadOnlyList<PlannedCell> Cells);
