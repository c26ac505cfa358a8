namespace Orleans.Partitions;

/// <summary>What a vacuum deleted, or would delete.</summary>
/// <param name="Files">The files, relative to the table.</param>
/// <param name="Bytes">Their total size.</param>
[GenerateSerializer, Immutable, Alias("partitions.vacuum-result")]
public sealed record VacuumResult(IReadOnlyList<string> Files, long Bytes);
