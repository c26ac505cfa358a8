namespace Orleans.Partitions.Core.Maintenance.Habits;

/// <summary>When another writer first and last changed a partition, in milliseconds since 1970.</summary>
internal readonly record struct ChangeSpan(long First, long Last);
