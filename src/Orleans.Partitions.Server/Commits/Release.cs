using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Hands an adopted table back. Sending it again changes nothing.</summary>
[GenerateSerializer, Immutable, Alias("partitions.release")]
internal sealed record Release : Change;
