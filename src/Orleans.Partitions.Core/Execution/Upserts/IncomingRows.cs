namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>Some of an upsert's input, in the table's columns. It must be possible to read it again.</summary>
internal sealed record IncomingRows(RowSource Rows, IncomingSource Source);
