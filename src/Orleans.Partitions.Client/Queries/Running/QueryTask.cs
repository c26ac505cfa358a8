using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>A tree of operators, and the partition whose grain runs it.</summary>
internal sealed record QueryTask(TableKey Table, PartitionId Owner, Operator Root);
