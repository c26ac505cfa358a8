namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>One range that a survey chose.</summary>
/// <param name="Last">Its greatest key.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="IsOneKey">Whether all of them have that key.</param>
internal sealed record KeyRange(byte[] Last, long Rows, bool IsOneKey);
