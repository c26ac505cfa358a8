namespace Orleans.Partitions;

/// <summary>What an export wrote.</summary>
/// <param name="Rows">The rows in all its files.</param>
/// <param name="Bytes">The size of all its files.</param>
/// <param name="Files">The number of data files.</param>
/// <param name="Warnings">
/// What the layout could not express, such as the difference between a null key and an empty one.
/// </param>
public sealed record ExportResult(long Rows, long Bytes, int Files, IReadOnlyList<string> Warnings);
