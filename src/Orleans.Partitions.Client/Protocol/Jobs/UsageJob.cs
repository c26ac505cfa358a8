namespace Orleans.Partitions.Client.Protocol.Jobs;

[GenerateSerializer, Immutable, Alias("partitions.usage-job")]
internal sealed record UsageJob(TableKey Table) : Job;
