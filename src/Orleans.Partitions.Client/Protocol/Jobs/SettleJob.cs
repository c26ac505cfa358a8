namespace Orleans.Partitions.Client.Protocol.Jobs;

/// <summary>Waits for the work that is due on the rows of a version: all of it, or only their placement.</summary>
[GenerateSerializer, Immutable, Alias("partitions.settle-job")]
internal sealed record SettleJob(TableKey Table, long Version, bool Fully) : Job;
