namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>The silo on which a task runs, and how many tasks that silo can keep busy.</summary>
[GenerateSerializer, Immutable, Alias("partitions.task-host")]
internal sealed record TaskHost(string Silo, int Cores);
