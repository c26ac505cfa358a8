namespace Orleans.Partitions;

/// <summary>What a check of a table found.</summary>
/// <param name="Version">The version checked.</param>
/// <param name="Files">Its files.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Problems">A sentence for each damaged file, naming it. Empty when the table is sound.</param>
[GenerateSerializer, Immutable, Alias("partitions.verify-result")]
public sealed record VerifyResult(long Version, int Files, long Rows, IReadOnlyList<string> Problems);
