namespace Orleans.Partitions.Client.Protocol.Jobs;

/// <summary>How far a job has come. It is done when it has a result.</summary>
[GenerateSerializer, Immutable, Alias("partitions.job-status")]
internal sealed record JobStatus(WorkProgress? Progress, object? Result);
