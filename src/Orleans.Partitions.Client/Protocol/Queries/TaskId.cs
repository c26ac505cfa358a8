namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>Identifies one task of a query. A task that is restarted gets a new number.</summary>
[GenerateSerializer, Immutable, Alias("partitions.task-id")]
internal readonly record struct TaskId(Guid Query, int Number);
