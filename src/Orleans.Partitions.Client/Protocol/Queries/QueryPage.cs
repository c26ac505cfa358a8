using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>
/// A few MiB of a task's rows. The silo still owns them, so a client in the same process must retain them.
/// </summary>
/// <param name="Rows">The rows.</param>
/// <param name="BytesRead">What the task has fetched from storage so far.</param>
/// <param name="IsLast">Whether the task has run to its end.</param>
/// <param name="BucketRows">On the last page of a shuffle, the rows in each bucket that has any.</param>
[GenerateSerializer, Immutable, Alias("partitions.query-page")]
internal sealed record QueryPage(ChunkRows[] Rows, long BytesRead, bool IsLast, Dictionary<int, long>? BucketRows);
