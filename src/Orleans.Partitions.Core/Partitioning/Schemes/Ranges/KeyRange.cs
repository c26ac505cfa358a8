namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>One range that a survey chose.</summary>
/// <param name="Last">Its greatest key.</param>
/// <param name="Rows">How many rows it holds.</param>
/// <param name="IsOneKey">Whether all its rows have that key.</param>
internal sealed record KeyRange(byte[] Last, long Rows, bool IsOneKey);
