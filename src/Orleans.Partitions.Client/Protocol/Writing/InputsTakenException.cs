namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>Another load has taken one of this load's new files first. Nothing was committed.</summary>
[GenerateSerializer, Alias("partitions.inputs-taken")]
internal sealed class InputsTakenException(string message) : PartitionsException(message);
