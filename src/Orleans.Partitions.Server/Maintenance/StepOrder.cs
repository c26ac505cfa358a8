namespace Orleans.Partitions.Server.Maintenance;

/// <summary>A step as text, and the version that it was planned from.</summary>
[GenerateSerializer, Immutable, Alias("partitions.step-order")]
internal sealed record StepOrder(Guid Id, long Version, string Step);
