namespace Orleans.Partitions;

/// <summary>A partition that a load would make.</summary>
/// <param name="Index">Its number.</param>
/// <param name="Region">The keys it would hold, in words.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="EstimatedBytes">Its size, by the chosen sizer.</param>
public sealed record PlannedPartition(int Index, string Region, long Rows, long EstimatedBytes);
