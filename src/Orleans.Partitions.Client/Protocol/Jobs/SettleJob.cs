namespace Orleans.Partitions.Client.Protocol.Jobs;

/// <summary>
/// Waits for the work that is due on the rows of a version. Unless <paramref name="Fully"/> is set, it waits only until
/// they are in their partitions.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.settle-job")]
internal sealed record SettleJob(TableKey Table, long Version, bool Fully) : Job;
