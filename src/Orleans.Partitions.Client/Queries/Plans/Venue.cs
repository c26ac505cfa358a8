using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>The partition whose grain does the work of one bucket.</summary>
internal readonly record struct Venue(TableKey Table, PartitionId Owner);
