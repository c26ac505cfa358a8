namespace Orleans.Partitions.Storage.Log;

/// <summary>The last sequence number of a writer, and when it was reached, in milliseconds since 1970.</summary>
internal sealed record WriterMark(long Sequence, long Updated);
