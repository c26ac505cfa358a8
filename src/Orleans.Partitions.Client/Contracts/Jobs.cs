namespace Orleans.Partitions.Contracts;

/// <summary>A long operation on a table. Running one twice does no harm.</summary>
[GenerateSerializer, Immutable, Alias("partitions.job-base")]
internal abstract record Job;

/// <summary>Waits for the work that is due on the rows of a version: all of it, or only their placement.</summary>
[GenerateSerializer, Immutable, Alias("partitions.settle-job")]
internal sealed record SettleJob(TableKey Table, long Version, bool Fully) : Job;

[GenerateSerializer, Immutable, Alias("partitions.repartition-job")]
internal sealed record RepartitionJob(TableKey Table, LayoutOptions Options) : Job;

[GenerateSerializer, Immutable, Alias("partitions.coalesce-job")]
internal sealed record CoalesceJob(TableKey Table, int Count) : Job;

[GenerateSerializer, Immutable, Alias("partitions.verify-job")]
internal sealed record VerifyJob(TableKey Table) : Job;

[GenerateSerializer, Immutable, Alias("partitions.vacuum-job")]
internal sealed record VacuumJob(TableKey Table, TimeSpan Retain, bool DryRun) : Job;

[GenerateSerializer, Immutable, Alias("partitions.drop-job")]
internal sealed record DropJob(string Table) : Job;

/// <summary>How far a job has come. It is done when it has a result.</summary>
[GenerateSerializer, Immutable, Alias("partitions.job-status")]
internal sealed record JobStatus(WorkProgress? Progress, object? Result);
