namespace Orleans.Partitions.Client.Protocol.Jobs;

[GenerateSerializer, Immutable, Alias("partitions.vacuum-job")]
internal sealed record VacuumJob(TableKey Table, TimeSpan Retain, bool DryRun) : Job;
