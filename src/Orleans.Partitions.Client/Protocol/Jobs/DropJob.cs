namespace Orleans.Partitions.Client.Protocol.Jobs;

[GenerateSerializer, Immutable, Alias("partitions.drop-job")]
internal sealed record DropJob(string Table) : Job;
