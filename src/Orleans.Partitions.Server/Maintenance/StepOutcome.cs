namespace Orleans.Partitions.Server.Maintenance;

/// <summary>How a step ended.</summary>
/// <param name="Version">The table's version at that time.</param>
/// <param name="Problem">The problem that stopped the step, if any.</param>
/// <param name="WasStale">Whether it was thrown away, because its files or its layout had gone.</param>
[GenerateSerializer, Immutable, Alias("partitions.step-outcome")]
internal sealed record StepOutcome(long Version, Problem? Problem = null, bool WasStale = false);
