namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>Makes the rows of that version the table's again.</summary>
[GenerateSerializer, Immutable, Alias("partitions.restore-job")]
internal sealed record RestoreJob(long Version) : ChangeJob;
