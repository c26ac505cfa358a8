using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Removes the recorded problems of files that are sound again.</summary>
[GenerateSerializer, Immutable, Alias("partitions.unflag")]
internal sealed record ClearProblems(string[] Files) : Change;
