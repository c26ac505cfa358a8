using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Takes back the problems of files that have been put right.</summary>
[GenerateSerializer, Immutable, Alias("partitions.unflag")]
internal sealed record Unflag(string[] Files) : Change;
