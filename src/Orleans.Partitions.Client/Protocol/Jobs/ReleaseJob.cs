namespace Orleans.Partitions.Client.Protocol.Jobs;

/// <summary>Hands an adopted table back.</summary>
[GenerateSerializer, Immutable, Alias("partitions.release-job")]
internal sealed record ReleaseJob(TableKey Table) : Job;
