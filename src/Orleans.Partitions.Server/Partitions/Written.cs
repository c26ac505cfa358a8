using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>The part of an attempt that a partition has already written.</summary>
[GenerateSerializer, Immutable, Alias("partitions.written")]
internal sealed record Written(Tally Received, DataFile[] Files);
