namespace Orleans.Partitions.Core.Maintenance;

/// <summary>What upkeep does now, and when it looks again.</summary>
/// <param name="Steps">The steps that may start, the most urgent first.</param>
/// <param name="Alarm">When more may fall due though the table has not changed. Null if nothing will.</param>
/// <param name="Unaffordable">The optional steps that wait for credit, the best first.</param>
internal sealed record UpkeepPlan(IReadOnlyList<Step> Steps, DateTimeOffset? Alarm, IReadOnlyList<Step> Unaffordable);
