using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Maintenance;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Records a problem in the log, where <c>describe</c> finds it.</summary>
[GenerateSerializer, Immutable, Alias("partitions.flag")]
internal sealed record RecordProblem(Problem Problem) : Change;
