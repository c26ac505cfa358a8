namespace Orleans.Partitions.Client.Protocol.Jobs;

/// <summary>Deletes the files that a table no longer uses.</summary>
/// <param name="Table">The table.</param>
/// <param name="Retain">How long a removed file is kept.</param>
/// <param name="DryRun">Whether to list the files and delete none.</param>
/// <param name="IsRetainDefault">Whether the user chose no retention, so that the table's own takes its place.</param>
[GenerateSerializer, Immutable, Alias("partitions.vacuum-job")]
internal sealed record VacuumJob(TableKey Table, TimeSpan Retain, bool DryRun, bool IsRetainDefault = false) : Job;
