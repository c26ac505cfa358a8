namespace Orleans.Partitions.Server.Upserts;

/// <summary>The rows of one file that an upsert leaves out of the table.</summary>
/// <param name="Path">The file.</param>
/// <param name="Positions">The rows, as <see cref="Storage.Vectors.RowSet.ToBytes"/> gives them.</param>
[GenerateSerializer, Immutable, Alias("partitions.found-rows")]
internal sealed record FoundRows(string Path, byte[] Positions);
