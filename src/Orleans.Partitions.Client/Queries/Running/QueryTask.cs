using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>A tree of operators, and the partition on whose silo it runs.</summary>
internal sealed record QueryTask(TableKey Table, PartitionId Owner, Operator Root);
