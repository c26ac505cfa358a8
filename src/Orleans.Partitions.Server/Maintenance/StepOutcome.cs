namespace Orleans.Partitions.Server.Maintenance;

/// <summary>The table's version when a step ended, and the problem that stopped the step, if any.</summary>
[GenerateSerializer, Immutable, Alias("partitions.step-outcome")]
internal sealed record StepOutcome(long Version, Problem? Problem = null);
