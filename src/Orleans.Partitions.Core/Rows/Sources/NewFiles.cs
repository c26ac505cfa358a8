namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>What a <see cref="NewFilesSource"/> found.</summary>
/// <param name="Rows">The rows of the new files, or null if there are none.</param>
/// <param name="Claims">A mark for each new file. The load must not commit if the record has gained one.</param>
/// <param name="Marks">The other marks that the record gains.</param>
/// <param name="Skipped">How many files the table has taken before.</param>
internal sealed record NewFiles(RowSource? Rows, UInt128[] Claims, UInt128[] Marks, int Skipped);
