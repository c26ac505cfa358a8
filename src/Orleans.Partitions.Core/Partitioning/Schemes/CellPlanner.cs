namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Chooses a table's first cells, which cover the key space. There may be no rows to go by.</summary>
internal delegate Task<CellPlan> CellPlanner(CellRequest request, CancellationToken cancellationToken);
