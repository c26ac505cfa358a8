namespace Orleans.Partitions.Client.Protocol.Jobs;

[GenerateSerializer, Immutable, Alias("partitions.verify-job")]
internal sealed record VerifyJob(TableKey Table) : Job;
