namespace Orleans.Partitions.Formats.Sources;

/// <summary>A row that was set aside.</summary>
/// <param name="File">Its file's name.</param>
/// <param name="Line">Its line, or its row number in a format without lines, counting from 1.</param>
/// <param name="Reason">What is wrong with it.</param>
/// <param name="Row">The row as text.</param>
internal sealed record RejectedRow(string File, long Line, string Reason, string Row);
