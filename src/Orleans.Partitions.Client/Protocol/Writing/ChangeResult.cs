namespace Orleans.Partitions.Client.Protocol.Writing;

[GenerateSerializer, Immutable, Alias("partitions.change-result")]
internal readonly record struct ChangeResult(ChangeOutcome Outcome, long Version);
