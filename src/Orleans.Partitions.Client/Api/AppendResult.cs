namespace Orleans.Partitions;

/// <summary>What an append or a load did.</summary>
/// <param name="Version">A version of the table that holds the rows.</param>
/// <param name="Rows">The rows added: 0 for a repeat.</param>
/// <param name="WasRepeat">Whether the writer had already reached this sequence number.</param>
[GenerateSerializer, Immutable, Alias("partitions.append-result")]
public sealed record AppendResult(long Version, long Rows, bool WasRepeat);
