namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>Neighbouring keys, counted together.</summary>
/// <param name="Last">The greatest of them.</param>
/// <param name="Rows">How many rows have them.</param>
/// <param name="IsMixed">Whether there are different keys, so that a closer look could divide them.</param>
internal sealed record KeyRun(byte[] Last, long Rows, bool IsMixed);
