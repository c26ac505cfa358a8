namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Runs the chosen sizer on some rows.</summary>
internal delegate Task<SizeEstimate> SizeOf(RowSource rows);
