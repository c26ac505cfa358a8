namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Delta's <c>txn</c> action: how far a named writer has got, by which a repeated append is recognised.
/// </summary>
/// <param name="Sequence">The last sequence number that the writer committed.</param>
/// <param name="Updated">When it did, in milliseconds since 1970, or 0 if it did not say.</param>
internal sealed record WriterMark(long Sequence, long Updated);
