using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>The partition on whose silo a bucket's task runs.</summary>
internal readonly record struct TaskOwner(TableKey Table, PartitionId Partition)
{
    public static TaskOwner Of(QueryTable table, PartitionId partition) => new(table.View.Head.Key, partition);
}
