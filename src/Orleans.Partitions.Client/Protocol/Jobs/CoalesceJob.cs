namespace Orleans.Partitions.Client.Protocol.Jobs;

[GenerateSerializer, Immutable, Alias("partitions.coalesce-job")]
internal sealed record CoalesceJob(TableKey Table, int Count) : Job;
