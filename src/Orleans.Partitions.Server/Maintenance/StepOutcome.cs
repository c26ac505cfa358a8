namespace Orleans.Partitions.Server.Maintenance;

/// <summary>The version that the table had reached when a step ended, and what stopped the step, if anything did.</summary>
[GenerateSerializer, Immutable, Alias("partitions.step-outcome")]
internal sealed record StepOutcome(long Version, Problem? Problem = null);
